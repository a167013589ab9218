/** Reads what a config needs from the machine, and plans it. Nothing is written, and no lock is taken. */
import type { Code } from '../base/codes.js';
import { isEmpty } from '../base/maps.js';
import { Refusal } from '../base/refusal.js';
import type { Desired } from '../config/desired.js';
import { forHost } from '../config/load.js';
import { observeStack } from '../engine/keep-stack.js';
import { observe, readOnDemand } from '../engine/observe.js';
import { demandOf, slotsIn } from '../engine/on-demand-reads.js';
import { type ConfigPlan, type ConfigPlanOptions, planForConfig } from '../engine/plan/plan-config.js';
import { type Plan, toPlan } from '../engine/plan/plan-report.js';
import { keysOfOriginals, originalsIn } from '../engine/plan/prune-originals.js';
import { restorableKeys, scopeAtRisk, scopeOfConfig, scopeOfKeys } from '../engine/read-scope.js';
import { resolve } from '../engine/resolve/resolve.js';
import { recordLostCages } from '../engine/undo/lost-units.js';
import { wipedUnits } from '../engine/undo/undo-target.js';
import { isOpen, unconfirmed } from '../ledger/confirm-window.js';
import { followTrail } from '../ledger/follow/follow-trail.js';
import { hostNameOf } from '../ledger/host-name.js';
import { stillRunning, type Trail } from '../ledger/journal.js';
import type { Site } from '../ledger/site.js';
import { readStoredState, type StoredState } from '../ledger/stored-state.js';
import type { Demand, Scope } from '../machine/machine.js';
import type { Finding } from '../model/finding.js';
import type { State } from '../model/state.js';
import { LOST, RELOAD_FAILED_ADVICE } from '../reconcilers/hardware/lost-cages.js';
import { reconcilerFor } from '../reconcilers/index.js';

export interface ObservedPlan {
  state: State;
  scope: Scope;
  planned: ConfigPlan;
  hostName: string;
  /** Of the config, as it counts on this host. */
  digest: string;
  /** A run of this boot that did not end, and that this plan continues. */
  interrupted?: Trail;
}

export function planConfig(site: Site, desired: Desired, options: ConfigPlanOptions = {}): Plan {
  return toPlan(planWithoutLock(site, desired, options).planned);
}

export function planWithoutLock(site: Site, desired: Desired, options: ConfigPlanOptions): ObservedPlan {
  const stored = readStoredState(site, false);
  const observedPlan = observeAndPlan(site, desired, options, stored);
  const { damage, running, window } = stored;
  const obstacles = [
    damage,
    running ? stillRunning(running) : [],
    isOpen(window, observedPlan.state.bootId) ? unconfirmed(window) : [],
  ].flat();
  observedPlan.planned.findings.push(
    ...obstacles.map((problem): Finding => ({
      ...problem,
      severity: 'note',
      units: [],
    })),
  );
  return observedPlan;
}

export function observeAndPlan(
  site: Site,
  config: Desired,
  options: ConfigPlanOptions,
  { records, journal }: StoredState,
): ObservedPlan {
  const hostName = hostNameOf(site);
  const desired = forHost(config, hostName);
  const named = scopeOfConfig(desired, options.skipFirmware);
  let scope: Scope = {
    ...named,
    ...scopeOfKeys([
      ...named.settings,
      ...keysOfOriginals(records),
      ...(journal || LOST in records ? restorableKeys() : []),
    ]),
  };
  let state = observe(site, scope, records);
  requireDevices(state);
  const interrupted = journal?.before.bootId === state.bootId ? followTrail(journal, state) : undefined;
  if (interrupted) recordLostCages(state, interrupted.before, wipedUnits(interrupted, state));
  // What a killed run wiped, or a lost cage had, can be on any port.
  scope.onDemand = interrupted || LOST in state.records ? 'all' : demandOfConfig(desired, state, named);
  if (scope.onDemand) readOnDemand(site, state, scope.onDemand);
  let planned = planForConfig(desired, state, options, interrupted);
  const wider = scopeAtRisk(scope, state, planned.operations);
  if (wider) {
    state = observe(site, (scope = wider), state.records);
    planned = planForConfig(desired, state, options, interrupted);
  }
  if (observeStack(site, state, planned.operations)) planned = planForConfig(desired, state, options, interrupted);
  planned.findings.push(...remarksOnMachine(planned.refused ? state : planned.predicted, journal, interrupted));
  return { state, scope, planned, interrupted, hostName, digest: desired.digest };
}

/** The slow readings of the cages where the files name them, or once did. */
function demandOfConfig(desired: Desired, state: State, { settings }: Scope): Demand | undefined {
  const isNamed = settings.some((key) => reconcilerFor(key).onDemand);
  return demandOf([...(isNamed ? slotsIn(resolve(desired, state).target) : []), ...originalsIn(state.records)]);
}

function remarksOnMachine(state: State, journal: Trail | undefined, interrupted: Trail | undefined): Finding[] {
  const note = (code: Code, message: string): Finding => ({ severity: 'note', code, message, units: [] });
  const failed = Object.values(state.devices).filter(({ reloadFailed }) => reloadFailed);
  const notes = failed.map(({ id }) => note('RELOAD_FAILED', `${id}: ${RELOAD_FAILED_ADVICE}`));
  if (!journal) return notes;
  const fate = interrupted ? 'what it wiped is put back' : 'the machine has rebooted since, so it is not replayed';
  return [note('INTERRUPTED_RUN', `found an interrupted run, started ${journal.startedAt}; ${fate}`), ...notes];
}

export function requireDevices(state: State): void {
  if (!isEmpty(state.ports) || !isEmpty(state.devices)) return;
  throw new Refusal(
    'NO_DEVICE',
    'there is no port and no devlink device at all; check that the driver is loaded, and that it accepts the firmware (see dmesg)',
  );
}
