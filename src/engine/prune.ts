/** Remembers what each setting was before portstate first changed it, so that a key that leaves the file can go back to that. */
import { isEmpty, pick } from '../model/maps.js';
import type { Observed } from '../model/observed.js';
import { ORIGINALS, type Original } from '../model/originals.js';
import { type Attempt, type Operation, slotOf } from '../model/operation.js';
import { recordOf, recordsOf, setRecord } from '../model/records.js';
import { setWant, type Target, wantOf } from '../model/target.js';
import { nameOf, unitOf } from '../model/topology.js';
import { isUp } from '../reconcilers/admin-state.js';
import { reconcilerFor } from '../reconcilers/index.js';
import { underlay } from '../reconcilers/preserve.js';
import type { Finding } from '../reconcilers/reconciler.js';
import { planTarget } from './planner.js';

type Keyed = Record<string, unknown>;

export function keysOfOriginals(records: Observed['records']): string[] {
  return [...new Set(Object.values(records[ORIGINALS] ?? {}).map((original) => (original as Original).setting))];
}

export function rememberOriginals(state: Observed, attempts: readonly Attempt[], managed: Target): void {
  for (const { operation, status } of attempts) {
    const { setting, subject, from, to, restoring, permanent } = operation;
    const reconciler = reconcilerFor(setting);
    if (status === 'failed' || restoring || permanent || !reconciler.capture || !wantOf(managed, setting, subject))
      continue;
    const known = recordOf<Original>(state, ORIGINALS, slotOf(operation));
    const value = reconciler.keyed
      ? { ...pick(from as Keyed, (key) => key in (to as Keyed)), ...(known?.value as Keyed) }
      : from;
    if (!known || reconciler.keyed) setRecord(state, ORIGINALS, slotOf(operation), { setting, subject, value });
  }
}

/** The original values of what the files no longer name. */
export function unmanaged(state: Observed, managed: Target): Target {
  const target: Target = {};
  for (const [, { setting, subject, value }] of recordsOf<Original>(state, ORIGINALS)) {
    const [reconciler, want] = [reconcilerFor(setting), wantOf(managed, setting, subject)];
    const exists = (reconciler.scope === 'device' ? state.devices : state.cages)[unitOf(subject)];
    if (value === undefined || !exists || (want && !reconciler.keyed)) continue;
    const rest = want && pick(laidUnder(setting, value, want.value), (key) => !(key in (want.value as Keyed)));
    if (!rest || !isEmpty(rest)) setWant(target, setting, subject, { value: rest ?? value, restoring: true });
  }
  return target;
}

function laidUnder(setting: string, under: unknown, over: unknown): Keyed {
  const target: Target = { [setting]: { '': { value: over } } };
  underlay(target, reconcilerFor(setting), '', under);
  return wantOf<Keyed>(target, setting, '')?.value ?? {};
}

/** The writes that pruning would make, by themselves. */
export function pruningOperations(state: Observed, originals: Target): Operation[] {
  if (isEmpty(originals)) return [];
  const slots = (operation: Operation): boolean =>
    wantOf(originals, operation.setting, operation.subject) !== undefined;
  return planTarget(state, originals, { guarded: false, force: true }).operations.filter(slots);
}

export function noLongerManaged({ setting, fromText, toText, name, units }: Operation): Finding {
  const message = `${setting} is no longer managed, and stays ${fromText}; --prune would return it to ${toText}`;
  return { severity: 'note', code: 'UNMANAGED', name, message, units };
}

/** The files count as the whole config, so a forgotten file must not shut a switch. */
export function guardPruning(state: Observed, operations: readonly Operation[], predicted: Observed): Finding[] {
  return operations.flatMap(({ setting, toText, subject, removes = [], disrupts = [], units }) => {
    const removed = removes.flatMap(({ id }) => state.ports[id] ?? []);
    const shut = disrupts.flatMap((id) =>
      predicted.ports[id] && !isUp(predicted.ports[id]) ? (state.ports[id] ?? []) : [],
    );
    const live = [...removed, ...shut].filter(({ carrier }) => carrier);
    if (live.length === 0) return [];
    const harm = removed.length > 0 ? 'remove a netdev' : 'shut a link';
    const message = `pruning ${setting} to ${toText} would ${harm} that has carrier; name it in the files, or pass --force`;
    return { severity: 'problem' as const, code: 'PRUNE_NEEDS_FORCE', name: nameOf(state, subject), message, units };
  });
}

/** Forgets the originals of what is no longer named and is back at them, or has gone with its split. */
export function forgetRestored(state: Observed, managed: Target): void {
  const originals = unmanaged(state, managed);
  const outstanding = new Set(pruningOperations(state, originals).map(slotOf));
  for (const [slot, { setting, subject }] of recordsOf<Original>(state, ORIGINALS)) {
    const settled =
      wantOf(originals, setting, subject) && !outstanding.has(slot) && !state.ports[subject]?.unreadable?.[setting];
    if (settled && !wantOf(managed, setting, subject)) setRecord(state, ORIGINALS, slot, undefined);
  }
}

/** Lays the originals under a target. */
export function addPruning(target: Target, originals: Target): void {
  for (const [setting, wants] of Object.entries(originals)) {
    for (const [subject, { value }] of Object.entries(wants)) underlay(target, reconcilerFor(setting), subject, value);
  }
}
