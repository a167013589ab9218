/** From a config and a state to the plan that an apply follows. Pure. */
import { isEmpty, listNames } from '../../base/index.js';
import { type Desired, entriesOf } from '../../config/desired.js';
import type { Trail } from '../../ledger/trail.js';
import { filterTarget, isProblem, note, problem } from '../../model/index.js';
import type { Finding, NodeId, Slot, State, Target } from '../../model/index.js';
import { nameOfNode, unitOf } from '../../tree/tree.js';
import { underlayAll } from '../../tree/underlay.js';
import { type Resolution, resolve } from '../resolve/resolve.js';
import { putBackInterrupted } from '../undo/interrupted-run.js';
import { putBackLost } from '../undo/lost-units.js';
import { earlierHostName, hostNotes } from './host-guard.js';
import { DroppedTuning } from './link-comes-up.js';
import { OnlyUnits } from './only-units.js';
import { type PruneOptions, resolveAndPrune } from './plan-pruning.js';
import type { PlanOptions } from './plan-report.js';
import { planTarget, type TargetPlan } from './plan-target.js';
import { unmanaged } from './prune-originals.js';
import { darkenedBy, inWaves } from './waves.js';

export interface ConfigPlanOptions extends PlanOptions, PruneOptions {
  /** Leaves alone every slot for which this is false. */
  includes?: (slot: Slot, unit: NodeId) => boolean;
  freshlyDark?: readonly NodeId[];
  /** Why nothing can be recorded, which rules out each write that must be. */
  cannotRecord?: string;
}

export interface ConfigPlan extends TargetPlan {
  refused: boolean;
  /** All that the files name, whether or not it is skipped. */
  managed: Target;
  /** The originals that it returns to. */
  pruned: Target;
  /** Whether the files were understood well enough to tell what they no longer name. */
  knowsUnmanaged: boolean;
  /** The host name has changed, and taking the new one for good would open what the old one set to pruning. */
  keepsHostName: boolean;
}

export function planForConfig(
  desired: Desired,
  state: State,
  options: ConfigPlanOptions,
  interrupted?: Trail,
): ConfigPlan {
  const { force, freshlyDark, keepGoing, includes } = options;
  const only = options.only && new OnlyUnits(state, options.only);
  const putBack = (target: Target): void => {
    putBackLost(target, state);
    if (interrupted) putBackInterrupted(target, interrupted, state);
  };
  const resolveOver = (layouts: Target): Resolution =>
    resolve(desired, state, {
      skipFirmware: options.skipFirmware,
      earlier: interrupted?.before,
      underlay(target) {
        underlayAll(target, layouts);
        putBack(target);
      },
    });
  const earlierName = earlierHostName(desired, state);
  const isRenamed = earlierName !== undefined && !force;
  const doubt = entriesOf(desired).length === 0 ? 'empty' : isRenamed ? 'renamed' : undefined;
  const { resolution, pruning, knowsUnmanaged } = resolveAndPrune(state, resolveOver, doubt, options);
  const managed = resolution.target;
  const keepsHostName =
    earlierName !== undefined && (!force || only !== undefined) && !isEmpty(unmanaged(state, managed));
  const all = [...hostNotes(desired, earlierName, force), ...resolution.findings, ...pruning.findings];
  const ofFiles = only ? only.findings(all) : all;

  // Each round leaves out the units that the last one found at fault: first what the files want of them, then all.
  const [skipped, abandoned] = [new Set<string>(), new Set<string>()];
  const dropped = new DroppedTuning(state);
  const problems = ofFiles.filter(isProblem);
  for (let round = 0; ; round++) {
    let target = filterTarget(managed);
    underlayAll(target, pruning.target);
    if (only) target = only.target(target);
    if (includes)
      target = filterTarget(target, (setting, subject) => includes({ setting, subject }, unitOf(state, subject)));
    if (dropped.size > 0) target = filterTarget(target, (setting, subject) => !dropped.has(setting, subject));
    if (skipped.size > 0) target = filterTarget(target, (_, subject) => !skipped.has(unitOf(state, subject)));
    putBack(target);
    if (abandoned.size > 0) target = filterTarget(target, (_, subject) => !abandoned.has(unitOf(state, subject)));
    const planned = planTarget(state, target, { guarded: true, force, freshlyDark });
    const found = [...planned.findings.filter(isProblem), ...unrecordable(planned, options.cannotRecord)];
    problems.push(...found);
    const droppedBefore = dropped.size;
    const blamed = dropped.absorb(round === 0 ? problems : found, target);
    const faulty = tiedUnits(blamed, planned).filter((unit) => !abandoned.has(unit));
    if (!keepGoing || (faulty.length === 0 && dropped.size === droppedBefore)) {
      const ofPlan = only ? planned.findings.filter((finding) => only.concerns(finding)) : planned.findings;
      const remarks = [...ofFiles, ...ofPlan].filter((finding) => !isProblem(finding));
      const findings = [...problems, ...remarks, ...skippedNote(state, skipped)];
      const refused = !keepGoing && problems.length > 0;
      const whole = { ...planned, findings, managed, pruned: pruning.target, knowsUnmanaged, keepsHostName, refused };
      const returning = interrupted && darkenedBy(interrupted, state);
      return refused ? whole : inWaves(state, whole, { maxDown: options.maxDown, returning });
    }
    for (const unit of faulty) (skipped.has(unit) ? abandoned : skipped).add(unit);
  }
}

function unrecordable({ operations }: TargetPlan, why: string | undefined): Finding[] {
  return operations.flatMap(({ setting, name, units, place, recordFirst }) => {
    if (why === undefined || !recordFirst) return [];
    const message = `${setting} is skipped, since it must be recorded first and ${why}`;
    return problem('STATE_UNWRITABLE', message, { name, place, units });
  });
}

/** The units of the findings, with the neighbours that an operation ties to them. */
export function tiedUnits(findings: readonly Finding[], { operations }: Pick<TargetPlan, 'operations'>): string[] {
  const units = new Set(findings.flatMap((finding) => finding.units));
  for (const operation of operations) {
    if (operation.units.some((unit) => units.has(unit))) for (const unit of operation.units) units.add(unit);
  }
  return [...units];
}

function skippedNote(state: State, skipped: ReadonlySet<string>): Finding[] {
  if (skipped.size === 0) return [];
  const message = `skipped because of the problems: ${listNames([...skipped].map((unit) => nameOfNode(state, unit)))}`;
  return [note('SKIPPED', message, { units: [...skipped] })];
}
