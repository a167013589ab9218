/** Reads what a config needs from the machine, and plans it. Nothing is written, and no lock is taken. */
import { Refusal } from '../base/index.js';
import type { Desired } from '../config/desired.js';
import { forHost } from '../config/load.js';
import { observeStack } from '../engine/keep-stack.js';
import { Observation } from '../engine/observe.js';
import { type ConfigPlan, type ConfigPlanOptions, planForConfig } from '../engine/plan/plan-config.js';
import { type Plan, toPlan } from '../engine/plan/plan-report.js';
import { originalsIn } from '../engine/plan/prune-originals.js';
import { resolve } from '../engine/resolve/resolve.js';
import { imagesOf, RESTORABLE, type Scope, scopeAtRisk, scopeOfSlots, scopeOfTarget } from '../engine/scope.js';
import { recordLost } from '../engine/undo/lost-units.js';
import { recoverTrail } from '../engine/undo/recover.js';
import { wipedUnits } from '../engine/undo/undo-target.js';
import { isOpen, unconfirmed } from '../ledger/confirm-window.js';
import { hostNameOf } from '../ledger/host-name.js';
import type { Site } from '../ledger/site.js';
import { readStoredState, stillRunning, type StoredState } from '../ledger/stored-state.js';
import type { Trail } from '../ledger/trail.js';
import { asNote, type Draft, type Finding, LOST, note, type State } from '../model/index.js';
import { RELOAD_FAILED_ADVICE } from '../reconcilers/hardware/lost-cages.js';
import { hasNoNodes } from '../tree/tree.js';

export interface ObservedPlan {
  state: Draft;
  /** What was read, and a way to read more into `state` and `scope`. */
  scope: Scope;
  readAlso(more: Scope): boolean;
  planned: ConfigPlan;
  hostName: string;
  /** Of the config, as it counts on this host. */
  digest: string;
  /** The runs that did not end, and that this plan continues. */
  interrupted?: Trail;
}

export function planConfig(site: Site, desired: Desired, options: ConfigPlanOptions = {}): Plan {
  return toPlan(planWithoutLock(site, desired, options).planned);
}

export function planWithoutLock(site: Site, desired: Desired, options: ConfigPlanOptions): ObservedPlan {
  const stored = readStoredState(site);
  const observedPlan = observeAndPlan(site, desired, options, stored);
  const { damage, running, window } = stored;
  const obstacles = [
    damage,
    running ? stillRunning(running) : [],
    isOpen(window, observedPlan.state.bootId) ? unconfirmed(window) : [],
  ].flat();
  observedPlan.planned.findings.push(...obstacles.map(asNote));
  return observedPlan;
}

export function observeAndPlan(
  site: Site,
  config: Desired,
  options: ConfigPlanOptions,
  { records, died }: StoredState,
): ObservedPlan {
  const hostName = hostNameOf(site);
  const desired = forHost(config, hostName);
  const seen = Observation.ofAll(site, records, { images: options.skipFirmware ? [] : imagesOf(desired) });
  const [{ state }, scope] = [seen, [] as Scope[number][]];
  const readAlso = (more: Scope): boolean => {
    scope.push(...more);
    return seen.read(more);
  };
  requireDevices(state);
  const interrupted = recoverTrail(seen, died);
  if (interrupted) recordLost(state, interrupted.before, wipedUnits(interrupted, state));
  readAlso([
    ...scopeOfTarget(
      state,
      resolve(desired, state, { skipFirmware: options.skipFirmware, earlier: interrupted?.before }).target,
    ),
    ...scopeOfSlots(state, originalsIn(state)),
    // What a killed run wiped, or a lost unit had, can be anywhere.
    ...(interrupted || LOST in state.records ? [{ keys: RESTORABLE }] : []),
  ]);
  const plan = (): ConfigPlan => planForConfig(desired, state, options, interrupted);
  let planned = plan();
  while (readAlso(scopeAtRisk(state, planned.operations))) planned = plan();
  if (observeStack(site, state, planned.operations)) planned = plan();
  planned.findings.push(...remarksOnMachine(planned.refused ? state : planned.predicted, died[0], interrupted));
  return { state, scope, readAlso, planned, interrupted, hostName, digest: desired.digest };
}

function remarksOnMachine(state: State, journal: Trail | undefined, interrupted: Trail | undefined): Finding[] {
  const failed = Object.values(state.devices).filter(({ reloadFailed }) => reloadFailed);
  const notes = failed.map(({ id }) => note('RELOAD_FAILED', `${id}: ${RELOAD_FAILED_ADVICE}`));
  if (!journal) return notes;
  const fate = interrupted ? 'what it wiped is put back' : 'the machine has rebooted since, so it is not replayed';
  return [note('INTERRUPTED_RUN', `found an interrupted run, started ${journal.startedAt}; ${fate}`), ...notes];
}

export function requireDevices(state: State): void {
  if (!hasNoNodes(state)) return;
  throw new Refusal(
    'NO_DEVICE',
    'there is no port and no devlink device at all; check that the driver is loaded, and that it accepts the firmware (see dmesg)',
  );
}
