/** From a config and a state to the plan that an apply follows. Pure. */
import type { Desired } from '../config/desired.js';
import type { Observed, PortId } from '../model/observed.js';
import { slotOf } from '../model/operation.js';
import { filterTarget, type Target } from '../model/target.js';
import { nameOf, unitOf } from '../model/topology.js';
import { preserve } from '../reconcilers/preserve.js';
import type { Finding } from '../reconcilers/reconciler.js';
import { isProblem, listNames, summarise } from './findings.js';
import type { History } from './memory.js';
import { type Draft, planTarget } from './planner.js';
import { addPruning, guardPruning, noLongerManaged, pruningOperations, unmanaged } from './prune.js';
import { resolve } from './resolve.js';
import type { Plan, PlanOptions } from './results.js';
import { wipedUnits } from './undo.js';

export interface DraftOptions extends PlanOptions {
  /** Leaves alone every setting and subject for which this is false. */
  only?: (setting: string, subject: string) => boolean;
  freshlyDark?: readonly PortId[];
  /** A prune that needs `force` is left out and noted, not refused. */
  pruneWhatIsSafe?: boolean;
  /** Why nothing can be recorded, which rules out each write that must be. */
  cannotRecord?: string;
}

export interface ConfigDraft extends Draft {
  refused: boolean;
  /** All that the files name, whether or not it is skipped. */
  managed: Target;
  /** Whether the files were understood well enough to tell what they no longer name. */
  knowsUnmanaged: boolean;
}

export function draftConfig(
  desired: Desired,
  state: Observed,
  options: DraftOptions,
  interrupted?: History,
): ConfigDraft {
  const { force, freshlyDark, keepGoing, only = () => true } = options;
  const putBack = (target: Target): void =>
    interrupted && preserve(target, interrupted.before, wipedUnits(interrupted, state));
  const underlay = (target: Target): void => {
    if (options.prune) addPruning(target, unmanaged(state, target));
    putBack(target);
  };
  const resolution = resolve(desired, state, {
    skipFirmware: options.skipFirmware,
    underlay,
    earlier: interrupted?.before,
  });
  const managed = resolution.target;
  const isEmptyConfig = desired.ports.length + desired.devices.length === 0;
  // An entry that was not understood may have been meant for any port.
  const knowsUnmanaged =
    !isEmptyConfig && !resolution.findings.some((finding) => isProblem(finding) && finding.units.length === 0);
  const pruning = planPruning(state, managed, options, knowsUnmanaged);

  // Each round leaves out the units that the last one found at fault: first what the files want of them, then all.
  const [skipped, abandoned] = [new Set<string>(), new Set<string>()];
  const problems = [...resolution.findings, ...pruning.findings].filter(isProblem);
  for (let round = 0; ; round++) {
    let target = filterTarget(managed);
    addPruning(target, pruning.target);
    target = filterTarget(target, (setting, subject) => !skipped.has(unitOf(subject)) && only(setting, subject));
    putBack(target);
    if (abandoned.size > 0) target = filterTarget(target, (_, subject) => !abandoned.has(unitOf(subject)));
    const draft = planTarget(state, target, { guarded: true, force, freshlyDark });
    const found = [...draft.findings.filter(isProblem), ...unrecordable(draft, options.cannotRecord)];
    problems.push(...found);
    const faulty = tiedUnits(round === 0 ? problems : found, draft).filter((unit) => !abandoned.has(unit));
    if (!keepGoing || faulty.length === 0) {
      const remarks = [...resolution.findings, ...pruning.findings, ...draft.findings].filter(
        (finding) => !isProblem(finding),
      );
      const findings = [...problems, ...remarks, ...skippedNote(state, skipped)];
      return { ...draft, findings, managed, knowsUnmanaged, refused: !keepGoing && problems.length > 0 };
    }
    for (const unit of faulty) (skipped.has(unit) ? abandoned : skipped).add(unit);
  }
}

function planPruning(
  state: Observed,
  managed: Target,
  options: DraftOptions,
  known: boolean,
): { target: Target; findings: Finding[] } {
  const originals = unmanaged(state, managed);
  const operations = pruningOperations(state, originals);
  if (operations.length === 0) return { target: {}, findings: [] };
  if (!options.prune) return { target: {}, findings: known ? operations.map(noLongerManaged) : [] };
  if (!known) {
    const message = 'nothing is pruned, since the config is empty or has an entry that could not be placed';
    return { target: {}, findings: [{ severity: 'note', code: 'NOT_PRUNED', message, units: [] }] };
  }
  const slots = new Set(operations.map(slotOf));
  const target = filterTarget(originals, (setting, subject) => slots.has(slotOf({ setting, subject })));
  const guards = options.force
    ? []
    : guardPruning(state, operations, planTarget(state, target, { guarded: false }).predicted);
  if (!options.pruneWhatIsSafe) return { target, findings: guards };
  const held = new Set(guards.flatMap(({ units }) => units));
  return {
    target: filterTarget(target, (_, subject) => !held.has(unitOf(subject))),
    findings: guards.map((guard) => ({ ...guard, severity: 'note' })),
  };
}

function unrecordable({ operations }: Draft, why: string | undefined): Finding[] {
  if (why === undefined) return [];
  return operations
    .filter(({ recordFirst }) => recordFirst)
    .map(({ setting, name, units, place }) => {
      const message = `${setting} is skipped, since it must be recorded first and ${why}`;
      return { severity: 'problem', code: 'STATE_UNWRITABLE', name, message, place, units };
    });
}

/** The units of the findings, with the neighbours that a split or unsplit ties to them. */
export function tiedUnits(findings: readonly Finding[], { operations }: Pick<Draft, 'operations'>): string[] {
  const units = new Set(findings.flatMap((finding) => finding.units));
  for (const operation of operations) {
    if (operation.units.some((unit) => units.has(unit))) for (const unit of operation.units) units.add(unit);
  }
  return [...units];
}

function skippedNote(state: Observed, skipped: ReadonlySet<string>): Finding[] {
  if (skipped.size === 0) return [];
  const message = `skipped because of the problems: ${listNames([...skipped].map((unit) => nameOf(state, unit)))}`;
  return [{ severity: 'note', code: 'SKIPPED', message, units: [...skipped] }];
}

export function toPlan({
  operations,
  findings,
  refused,
}: Pick<ConfigDraft, 'operations' | 'findings' | 'refused'>): Plan {
  return {
    operations: refused ? [] : operations,
    refused,
    problems: summarise(findings, 'problem'),
    drift: summarise(findings, 'drift'),
    pending: refused ? [] : summarise(findings, 'pending'),
    notes: summarise(findings, 'note'),
  };
}
