/** What `--prune` adds to a plan, what it must not do unasked, and what there is to say without it. Pure. */
import { isEmpty } from '../../base/index.js';
import { DISRUPTS, filterTarget, isProblem, nodesHit, note, problem, slotOf, wantOf } from '../../model/index.js';
import type { Finding, Operation, State, Target } from '../../model/index.js';
import {
  displacedUnits,
  isConsent,
  layoutOf,
  mayBeDisplaced,
  outlastsLayout,
  shapesLayout,
} from '../../tree/layout.js';
import { netdevAt, netdevsAt } from '../../tree/netdevs.js';
import { nameOfNode, unitOf } from '../../tree/tree.js';
import { underlayAll } from '../../tree/underlay.js';
import type { Resolution } from '../resolve/resolve.js';
import type { PlanOptions } from './plan-report.js';
import { planTarget, type TargetPlan } from './plan-target.js';
import { unmanaged } from './prune-originals.js';

export interface PruneOptions extends Pick<PlanOptions, 'prune' | 'force'> {
  /** A prune that needs `force` is left out and noted, not refused. */
  pruneWhatIsSafe?: boolean;
}

/** Why the config may not be the whole of what this machine should have. */
export type Doubt = 'empty' | 'renamed';

export interface Pruning {
  /** The originals to return to. */
  target: Target;
  findings: Finding[];
}

/**
 * Resolves a config, and plans the pruning of what it no longer names. Layouts are settled first, since they decide which
 * nodes the config reaches: `resolveOver` resolves it for the layouts that pruning leads to.
 */
export function resolveAndPrune(
  state: State,
  resolveOver: (layouts: Target) => Resolution,
  doubt: Doubt | undefined,
  options: PruneOptions,
): { resolution: Resolution; pruning: Pruning; knowsUnmanaged: boolean } {
  const asItIs = resolveOver({});
  // An entry that was not understood may have been meant for any node.
  const knowsUnmanaged = !doubt && !asItIs.findings.some((each) => isProblem(each) && each.units.length === 0);
  if (!knowsUnmanaged)
    return { resolution: asItIs, pruning: nothingPruned(state, asItIs, options, doubt), knowsUnmanaged };

  const layouts = planPruning(state, layoutOf(prunable(state, asItIs, {})), asItIs.target, options);
  const resolution = isEmpty(layouts.target) ? asItIs : resolveOver(layouts.target);
  const oldSettings = filterTarget(prunable(state, resolution, layouts.target), (setting) => !shapesLayout(setting));
  const settings = planPruning(state, oldSettings, resolution.target, options);
  const findings = [...layouts.findings, ...settings.findings];
  return { resolution, pruning: { target: { ...layouts.target, ...settings.target }, findings }, knowsUnmanaged };
}

function nothingPruned(state: State, { target }: Resolution, { prune }: PruneOptions, doubt?: Doubt): Pruning {
  const why =
    doubt === 'renamed' ? 'the host name has changed' : 'the config is empty or has an entry that could not be placed';
  const isWithheld = prune && !isEmpty(unmanaged(state, target));
  return { target: {}, findings: isWithheld ? [note('NOT_PRUNED', `nothing is pruned, since ${why}`)] : [] };
}

/** The originals of what is no longer named, but not on netdevs that are about to go, nor where the files are in doubt. */
function prunable(state: State, { target, findings }: Resolution, pruned: Target): Target {
  const originals = unmanaged(state, target);
  if (isEmpty(originals)) return originals;
  const layout = layoutOf(target);
  underlayAll(layout, pruned);
  const displaced = displacedUnits(state, layout);
  const inDoubt = new Set(findings.filter((each) => isProblem(each) || each.postpones).flatMap(({ units }) => units));
  return filterTarget(originals, (setting, subject) => {
    const unit = unitOf(state, subject);
    if (inDoubt.has(unit) || displaced.has(unit) || mayBeDisplaced(layout, unit)) return false;
    return outlastsLayout(state, layout, { setting, subject });
  });
}

function planPruning(state: State, originals: Target, managed: Target, options: PruneOptions): Pruning {
  if (isEmpty(originals)) return { target: {}, findings: [] };
  // What the files allow holds for pruning too: a reload, and the loss of a unit that is marked absent.
  const target = filterTarget(managed, (key, id) => isConsent(managed, key, id));
  underlayAll(target, originals);
  const planned = planTarget(state, target, { guarded: true, force: options.force, prunes: true });
  const operations = planned.operations.filter(({ setting, subject }) => wantOf(originals, setting, subject));
  if (!options.prune) return { target: {}, findings: operations.map(noLongerManaged) };

  const { pruneWhatIsSafe, force } = options;
  const obstacles = planned.findings.filter(isProblem);
  const objections = new Map(operations.map((each) => [each, force ? [] : objectionsTo(each, planned, state)]));
  const concerns = ({ units }: Finding, { subject }: Operation): boolean => units.includes(unitOf(state, subject));
  const unsafe = operations.filter(
    (each) => objections.get(each)?.length || obstacles.some((obstacle) => concerns(obstacle, each)),
  );
  const held = new Set(pruneWhatIsSafe ? unsafe.map(slotOf) : []);
  const due = operations.filter((each) => !held.has(slotOf(each)));
  const slots = new Set(due.map(slotOf));
  return {
    target: filterTarget(originals, (setting, subject) => slots.has(slotOf({ setting, subject }))),
    findings: [
      // An obstacle to what stays in the plan is found again there, and refuses it.
      ...obstacles.filter((obstacle) => !due.some((each) => concerns(obstacle, each))).map(notPruned),
      ...[...objections.values()]
        .flat()
        .map((each): Finding => (pruneWhatIsSafe ? { ...each, severity: 'note' } : each)),
    ],
  };
}

function noLongerManaged({ setting, fromText, toText, name, units }: Operation): Finding {
  const message = `${setting} is no longer managed, and stays ${fromText}; --prune would return it to ${toText}`;
  return note('UNMANAGED', message, { name, units });
}

function notPruned({ name, message, units }: Finding): Finding {
  return note('NOT_PRUNED', `cannot be pruned: ${message}`, { name, units });
}

/** The files count as the whole config, so a forgotten file must not shut a switch. */
function objectionsTo(operation: Operation, planned: TargetPlan, state: State): Finding[] {
  const { setting, toText, subject, units, recordFirst } = operation;
  // A setting that is recorded first takes effect only through the reload that comes with it.
  const reloads = recordFirst ? planned.operations.filter((other) => other.subject === subject) : [];
  const removed = [operation, ...reloads].flatMap((each) => nodesHit(each, 'destroys'));
  const shut = nodesHit(operation, ...DISRUPTS).filter((id) => netdevAt(planned.predicted, id)?.up === false);
  if (!netdevsAt(state, [...removed, ...shut]).some(({ carrier }) => carrier)) return [];
  const harm = removed.length > 0 ? 'remove a netdev that has carrier' : 'shut a link that has carrier';
  const message = `pruning ${setting} to ${toText} would ${harm}; name it in the files, or apply with --prune --force`;
  return [problem('PRUNE_NEEDS_FORCE', message, { name: nameOfNode(state, subject), units })];
}
