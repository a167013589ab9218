/** Turning what was observed into wants, so that putting it back is ordinary reconciling. */
import { pick } from '../model/maps.js';
import type { Observed, Port } from '../model/observed.js';
import { setWant, type Target, type Want, wantOf } from '../model/target.js';
import { portsOf } from '../model/topology.js';
import { listed } from '../model/words.js';
import { reconcilerFor, reconcilers } from './index.js';
import type { Named, Plans } from './kit/contract.js';
import { returnsToMaster } from './netdev/membership.js';
import { keepsLayout } from './split/layout.js';

type Keyed = Record<string, unknown>;

/** Lays the settings of cages or devices in `source` under the target. A cage that the target splits anew keeps no port settings. */
export function preserve(target: Target, source: Observed, units: Iterable<string>): void {
  for (const id of units) {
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

/** Wants `value`, in all that the target does not already say otherwise. */
export function underlay(target: Target, reconciler: Named & Plans, subject: string, value: unknown): void {
  const over = wantOf(target, reconciler.key, subject);
  let want: Want = over ?? { value, restoring: true };
  if (over && reconciler.overlay) want = { ...over, value: reconciler.overlay(value, over.value) };
  else if (over && reconciler.keyed) want = { ...over, value: { ...(value as object), ...(over.value as object) } };
  setWant(target, reconciler.key, subject, want);
}

/** The keys of the settings that a port has and the kernel cannot report. */
export function unknowableSettings(state: Observed, port: Port): string[] {
  return reconcilers
    .filter((reconciler) => reconciler.scope === 'port' && reconciler.capture?.(state, port.id) === null)
    .map(({ key }) => key);
}

/** What could not be put back if this netdev were destroyed. */
export function lostWithNetdev(state: Observed, port: Port): string[] {
  const { master, uppers, addresses, routes = [] } = port.usage;
  return [
    unknowableSettings(state, port).map((key) => `its ${key} setting, which cannot be read now`),
    master === undefined || returnsToMaster(port) ? [] : `its place in ${master}`,
    uppers.length === 0 ? [] : listed('upper device', uppers),
    addresses.length === 0 ? [] : listed('address', addresses),
    routes.length === 0 ? [] : listed('route', routes),
  ].flat();
}

/** The keys of a map that `wanted` does not name, by their own name or by their family's. */
export function unnamedKeys(setting: string, value: Keyed, wanted: unknown): Keyed {
  const target: Target = { [setting]: { '': { value: wanted } } };
  underlay(target, reconcilerFor(setting), '', value);
  return pick(wantOf<Keyed>(target, setting, '')?.value ?? {}, (key) => !(key in (wanted as Keyed)));
}
