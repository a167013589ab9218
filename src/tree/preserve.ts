/** Turning what was observed into wants, so that putting it back is ordinary reconciling. */
import { pick } from '../base/maps.js';
import type { Named, Plans } from '../model/reconciler.js';
import type { CageId, Port, PortId, State } from '../model/state.js';
import { setWant, type Target, type Want, wantOf, wantsOf } from '../model/target.js';
import { lostRecord } from '../reconcilers/hardware/lost-cages.js';
import { portsOf } from '../reconcilers/hardware/topology.js';
import { reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { returnsToMaster } from '../reconcilers/netdev/membership.js';
import { whyCannotRejoin } from '../reconcilers/netdev/rejoining.js';
import { keepsLayout, wantedCount } from '../reconcilers/split/layout.js';

type Keyed = Record<string, unknown>;

/** Lays the settings of cages or devices in `source` under the target. A cage that the target splits anew keeps no port settings. */
export function preserve(target: Target, source: State, units: Iterable<string>): void {
  for (const id of units) {
    preserveLost(target, source, id);
    const [cage, device] = [source.cages[id], source.devices[id]];
    const ports = cage && keepsLayout(target, cage) ? portsOf(source, cage) : [];
    const subjects = { port: ports, cage: cage ? [cage] : [], device: device ? [device] : [] };
    for (const reconciler of reconcilers) {
      for (const subject of subjects[reconciler.scope]) {
        const captured = reconciler.capture?.(source, subject.id);
        if (captured !== undefined && captured !== null) underlay(target, reconciler, subject.id, captured);
      }
    }
  }
}

/** The same for the settings that a cage had before it was lost, if it was. */
export function preserveLost(target: Target, source: State, cage: CageId): void {
  const wants = lostRecord(source, cage)?.wants;
  if (!wants) return;
  const count = wantedCount(wants, cage);
  const keepsPorts = count === undefined || (wantedCount(target, cage) ?? count) === count;
  for (const reconciler of reconcilers.filter(({ scope }) => keepsPorts || scope !== 'port')) {
    for (const [subject, { value }] of wantsOf(wants, reconciler.key)) underlay(target, reconciler, subject, value);
  }
}

/** Wants `value`, in all that the target does not already say otherwise. */
export function underlay(target: Target, reconciler: Named & Plans, subject: string, value: unknown): void {
  const over = wantOf(target, reconciler.key, subject);
  let want: Want = over ?? { value, restoring: true };
  if (over && reconciler.overlay) want = { ...over, value: reconciler.overlay(value, over.value) };
  else if (over && reconciler.keyed) want = { ...over, value: { ...(value as object), ...(over.value as object) } };
  setWant(target, reconciler.key, subject, want);
}

/** The keys of the settings that a port has and the kernel cannot report. */
export function unknowableSettings(state: State, port: Port): string[] {
  return reconcilers
    .filter((reconciler) => reconciler.scope === 'port' && reconciler.capture?.(state, port.id) === null)
    .map(({ key }) => key);
}

/** Which of its own settings could not be put back if this netdev were destroyed, along with those in `removed`. */
export function lostWithNetdev(state: State, port: Port, removed: readonly PortId[]): string[] {
  const { master } = port.usage;
  const barred = whyCannotRejoin(state, port, removed);
  return [
    unknowableSettings(state, port).map((key) => `its ${key} setting, which cannot be read now`),
    master === undefined || returnsToMaster(port) ? [] : `its place in ${master}`,
    barred === undefined ? [] : `its place in ${master}, since ${barred}`,
  ].flat();
}

/** The keys of a map that `wanted` does not name, by their own name or by their family's. */
export function unnamedKeys(setting: string, value: Keyed, wanted: unknown): Keyed {
  const target: Target = { [setting]: { '': { value: wanted } } };
  underlay(target, reconcilerFor(setting), '', value);
  return pick(wantOf<Keyed>(target, setting, '')?.value ?? {}, (key) => !(key in (wanted as Keyed)));
}
