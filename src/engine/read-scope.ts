/** Which settings a run reads: no more than it may write or put at risk. */
import type { Desired } from '../config/desired.js';
import type { Scope } from '../machine/machine.js';
import type { Operation } from '../model/operation.js';
import type { State } from '../model/state.js';
import { portsTiedTo } from '../reconcilers/hardware/conduits.js';
import { deviceOf } from '../reconcilers/hardware/topology.js';
import { reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { demandAtRisk } from './on-demand-reads.js';

/** These settings, and those that planning them needs. */
export function scopeOfKeys(keys: Iterable<string>): Scope {
  const checking = (key: string): string[] =>
    reconcilers.flatMap((other) => (other.checks?.includes(key) ? other.key : []));
  return {
    settings: [...new Set([...keys].flatMap((key) => [key, ...(reconcilerFor(key).needs ?? []), ...checking(key)]))],
  };
}

/** All that a config can say or a rollback can restore. Module firmware is left out, as EEPROMs are slow to read. */
export function restorableKeys(): string[] {
  return reconcilers.filter(({ firmware, scope }) => !firmware || scope === 'device').map(({ key }) => key);
}

/** No more than the files name. */
export function scopeOfConfig(desired: Desired, skipFirmware = false): Scope {
  const [keys, images] = [new Set<string>(), new Set<string>()];
  for (const reconciler of reconcilers) {
    if (skipFirmware && reconciler.firmware) continue;
    for (const { settings } of reconciler.scope === 'device' ? desired.devices : desired.ports) {
      const want = reconciler.wanted?.(settings, {});
      if (!want) continue;
      keys.add(reconciler.key);
      for (const image of reconciler.images?.(want.value) ?? []) images.add(image);
    }
  }
  return { ...scopeOfKeys(keys), images: [...images] };
}

/**
 * The scope widened to all that these operations put at risk, or undefined where it covers that already.
 * A write that destroys netdevs puts the whole device at risk, since the loss of a neighbour is only predicted.
 */
export function scopeAtRisk(scope: Scope, state: State, operations: readonly Operation[]): Scope | undefined {
  const settings = new Set(scope.settings);
  for (const key of scopeOfKeys(new Set(operations.map(({ setting }) => setting))).settings) {
    if (!reconcilerFor(key).free) settings.add(key);
  }
  const devices = new Set<string>();
  for (const operation of operations) {
    const device =
      operation.wipes?.length || operation.removes?.length ? deviceOf(state, operation.subject) : undefined;
    if (!device || devices.has(device.id)) continue;
    devices.add(device.id);
    for (const key of restorableKeys()) settings.add(key);
  }
  const onDemand = demandAtRisk(scope.onDemand, state, operations);
  const widened = onDemand !== scope.onDemand || settings.size > scope.settings.length;
  return widened ? { ...scope, settings: [...settings], onDemand } : undefined;
}

/** The scope with every port that these operations write to, and those tied to it, so that what else they change there shows. */
export function withWholePorts(scope: Scope, state: State, operations: readonly Operation[]): Scope {
  const ports = operations.flatMap(({ setting, subject }) => (reconcilerFor(setting).scope === 'port' ? subject : []));
  const tied = [...new Set(ports)].flatMap((id) => (state.ports[id] ? portsTiedTo(state, state.ports[id]) : []));
  return { ...scope, wholePorts: [...new Set([...(scope.wholePorts ?? []), ...ports, ...tied.map(({ id }) => id)])] };
}
