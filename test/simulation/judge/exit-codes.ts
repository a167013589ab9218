/** Whether the outcome of an apply is true, by the table of exit codes. */
import { differences, type Settings, unitOf, type Write } from '../settings.js';
import { demand, type Evidence, hasDiskFault, hasKernelFault, hasSucceeded } from './evidence.js';
import { missed, type Undo } from './undo.js';
import { wantedOf } from './wishes.js';

/** The part of a step that is one run. */
export interface Part {
  start: Settings;
  end: Settings;
  writes: readonly Write[];
}

export function partOf(start: Settings, writes: readonly Write[]): Part {
  return { start, end: writes.at(-1)?.after ?? start, writes };
}

/** `excuses` are the codes for which the judge's own account gives a reason. */
export function demandReason(evidence: Evidence, excuses: (string | false | undefined)[]): void {
  const hasExcuse = excuses.some((code) => code && evidence.codes.includes(code));
  demand(hasExcuse || hasKernelFault(evidence) || hasDiskFault(evidence), `it fails for no reason: ${evidence.codes}`);
}

/** `takenOver` undoes the killed runs that a failed apply may roll back together with itself. */
export function demandTrueOutcome(
  evidence: Evidence,
  outcome: string,
  { start, end, writes }: Part,
  takenOver?: Undo,
): void {
  const { step, config, codes } = evidence;
  const wanted = wantedOf(config!, end, step.does === 'apply' ? step.only : undefined);
  const unmet = Object.keys(wanted).filter((slot) => end[slot] !== wanted[slot]);
  const isBack = (slots: (slot: string) => boolean): boolean =>
    !differences(start, end).some(slots) || (takenOver !== undefined && !missed(takenOver, start, end).some(slots));
  if (hasSucceeded(outcome)) {
    demand(unmet.length === 0 || codes.includes('BACKING_OFF'), `exit 0 with the config not applied: ${unmet}`);
    demand((outcome === 'changed') === writes.length > 0, `it says ${outcome}: ${writes.length} writes were made`);
  } else if (outcome === 'refused') demand(writes.length === 0, 'it is refused, and has written');
  else if (outcome === 'rolled-back')
    demand(
      isBack(() => true),
      `exit 1 with the ports changed: ${differences(start, end)}`,
    );
  else if (outcome === 'partial') {
    // A tuning key never keeps a port down, so it can be skipped alone.
    for (const unit of new Set(unmet.filter((slot) => !slot.includes('pause')).map(unitOf)))
      demand(
        isBack((slot) => unitOf(slot) === unit),
        `exit 4 with a cage half changed: ${unit}`,
      );
  } else demand(outcome === 'rollback-incomplete' && hasKernelFault(evidence), `${outcome} for no reason`);
}
