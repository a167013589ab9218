import { effectsOn, note, type Operation, readingOf } from '../../model/index.js';
import { setMtu } from '../../rtnetlink/link-settings.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { fromLinks, portSetting } from '../kit/port-setting.js';
import { forgetRingLimits } from '../tuning/rings.js';
import { conduitObjection, effectsOfUserMtu, mtuCoupling, predictConduitMtu } from './conduit.js';
import { mtuKey } from './keys.js';
import { MTU, type MtuReading, mtuReading } from './readings.js';

export const IPV6_MIN_MTU = 1280;
export const ETHERNET_MTU = 1500;

export const mtu = portSetting<MtuReading, number>({
  key: MTU,
  stages: ['mtu', 'after-mtu'],
  schema: mtuReading,
  comparing: { coupling: mtuCoupling },
  givenBy: mtuKey,
  reading: fromLinks((link) => ({ bytes: link.mtu, min: link.minMtu, max: link.maxMtu })),
  capture: ({ reading }) => reading.bytes,
  write: (netlink, bytes, { port }) => setMtu(netlink, port.ifindex, bytes),
  predict(bytes, { state, port, reading }) {
    if (quirksOfPort(state, port).ringsFollowMtu) forgetRingLimits(state, port);
    predictConduitMtu(state, port, bytes);
    return { ...reading, bytes };
  },
  fresh: (like) => ({ ...like, bytes: ETHERNET_MTU }),
  exported: ({ port, reading }) =>
    port.userPorts
      ? { comment: "mtu is left out: the kernel sets a conduit's from those of its user ports" }
      : { settings: { mtu: reading.bytes } },

  change(bytes, observed, stage) {
    const { state, port, reading, restoring, context } = observed;
    // A write to any of its user ports would overwrite a conduit's.
    if (stage !== (port.userPorts ? 'after-mtu' : 'mtu')) return undefined;
    const bond = state.stacked.find(({ name, kind }) => name === port.usage.master && kind === 'bond');
    if (bond && bond.mtu !== bytes && !restoring) {
      const message = `the bond ${bond.name} governs its members' MTU, and may reset it to its own ${bond.mtu}; set ${bytes} on ${bond.name} too`;
      observed.report(note('BOND_GOVERNS_MTU', message));
    }
    if (bytes === reading.bytes) return undefined;
    if (bytes < reading.min || bytes > (reading.max ?? Infinity)) {
      const range = reading.max === undefined ? `${reading.min} or more` : `${reading.min} to ${reading.max}`;
      observed.refuse('BAD_MTU', `mtu ${bytes} is out of range; the port accepts ${range}`);
    } else if (!restoring) {
      const objection = conduitObjection(state, port, bytes);
      if (objection !== undefined) observed.refuse('BAD_MTU', objection);
    }
    const { effects, notes } = effectsOfUserMtu(state, context.target, port);
    return { to: bytes, notes, effects: bytes < IPV6_MIN_MTU ? [...effects, ...effectsOn([port], 'strips')] : effects };
  },
});

export const mtuOf = (port: Port): number => readingOf(port, MTU)?.bytes ?? ETHERNET_MTU;

/** Undefined for an operation on another setting. */
export function mtuWrittenBy({ setting, to }: Operation): number | undefined {
  return setting === MTU ? (to as number) : undefined;
}

export function lowersMtu(operation: Operation): boolean {
  return (mtuWrittenBy(operation) ?? Infinity) < (operation.from as number);
}
