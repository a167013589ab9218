/** Reads what a config needs from the machine, and plans it. Nothing is written, and no lock is taken. */
import type { Scope } from '../backend/backend.js';
import type { Desired } from '../config/desired.js';
import type { Host } from '../engine/host.js';
import { observe, restorableKeys, scopeAtRisk, scopeOfConfig, scopeOfKeys } from '../engine/observe.js';
import { type ConfigDraft, draftConfig, type DraftOptions, toPlan } from '../engine/plan/plan-config.js';
import { keysOfOriginals } from '../engine/plan/prune-originals.js';
import { isOpen, unconfirmed } from '../engine/records/confirm-window.js';
import { type History, type Memory, recall, stillRunning } from '../engine/records/stored-state.js';
import { isEmpty } from '../model/maps.js';
import type { Observed } from '../model/observed.js';
import { Refusal } from '../model/refusal.js';
import { reconcilers } from '../reconcilers/index.js';
import type { Finding } from '../reconcilers/kit/contract.js';
import type { Plan } from './results.js';

export interface Prepared {
  state: Observed;
  scope: Scope;
  draft: ConfigDraft;
  /** A run of this boot that did not end, and that this plan continues. */
  interrupted?: History;
}

export function planConfig(host: Host, desired: Desired, options: DraftOptions = {}): Plan {
  return toPlan(prepareAsReader(host, desired, options).draft);
}

export function prepareAsReader(host: Host, desired: Desired, options: DraftOptions): Prepared {
  const memory = recall(host, false);
  const prepared = prepare(host, desired, options, memory);
  const { damage, running, window } = memory;
  const obstacles = [
    damage,
    running ? stillRunning(running) : [],
    isOpen(window, prepared.state.bootId) ? unconfirmed(window) : [],
  ].flat();
  prepared.draft.findings.push(
    ...obstacles.map((problem): Finding => ({
      ...problem,
      severity: 'note',
      units: [],
    })),
  );
  return prepared;
}

export function prepare(host: Host, desired: Desired, options: DraftOptions, { records, journal }: Memory): Prepared {
  const named = scopeOfConfig(desired, options.skipFirmware);
  let scope: Scope = {
    ...named,
    ...scopeOfKeys([...named.settings, ...keysOfOriginals(records), ...(journal ? restorableKeys() : [])]),
  };
  let state = observe(host, scope, records);
  requireDevices(state);
  const interrupted = journal?.before.bootId === state.bootId ? journal : undefined;
  let draft = draftConfig(desired, state, options, interrupted);
  const wider = scopeAtRisk(scope, state, draft.operations);
  if (wider) {
    state = observe(host, (scope = wider), records);
    draft = draftConfig(desired, state, options, interrupted);
  }
  draft.findings.push(...remarksOnMachine(state, journal, interrupted));
  return { state, scope, draft, interrupted };
}

function remarksOnMachine(state: Observed, journal: History | undefined, interrupted: History | undefined): Finding[] {
  const note = (code: string, message: string): Finding => ({ severity: 'note', code, message, units: [] });
  const failed = Object.values(state.devices).filter(({ reloadFailed }) => reloadFailed);
  const notes = failed.map(({ id }) =>
    note('RELOAD_FAILED', `${id}: its last reload failed, so it may have no ports; reload it or reboot`),
  );
  if (!journal) return notes;
  const fate = interrupted ? 'what it wiped is put back' : 'the machine has rebooted since, so it is not replayed';
  return [note('INTERRUPTED_RUN', `found an interrupted run, started ${journal.startedAt}; ${fate}`), ...notes];
}

function requireDevices(state: Observed): void {
  if (!isEmpty(state.ports) || !isEmpty(state.devices)) return;
  throw new Refusal(
    'NO_DEVICE',
    'there is no port and no devlink device at all; check that the driver is loaded, and that it accepts the firmware (see dmesg)',
  );
}

export interface Survey {
  state: Observed;
  memory: Memory;
}

/** Everything that a config can say, for `show` and `export`. `exhaustive` adds the modules and routes that a snapshot needs. */
export function survey(host: Host, { exhaustive = false } = {}): Survey {
  const memory = recall(host, false);
  const settings = exhaustive ? reconcilers.map(({ key }) => key) : restorableKeys();
  const routes = exhaustive ? Object.keys(host.backend.observe({ settings: [] }).ports) : [];
  const state = observe(host, { settings, routes, reasons: true }, memory.records);
  requireDevices(state);
  return { state, memory };
}
