/** A port's place in its bond or VRF, or in its bridge with its VLANs. It is only ever put back, on a port that was destroyed. */
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod/mini';
import { compareNatural, differing, isEmpty, listed, pick, shape, type TypeOf } from '../../base/index.js';
import { drift, edit, readingOf, setReading, wantOf } from '../../model/index.js';
import type { Operation, ReadSource, Reconciler, SettingKey, State, Target } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { addBridgeVlans, type BridgeVlans, deleteBridgeVlans, dumpBridgeVlans } from '../../rtnetlink/bridge-vlans.js';
import { setAdminUp, setBondSlave, setBridgePort, setMaster, setMtu } from '../../rtnetlink/link-settings.js';
import { getLink, type Link, subscribeLinks } from '../../rtnetlink/links.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port, PortId } from '../hardware/nodes.js';
import { deviceOf } from '../hardware/topology.js';
import { portSetting } from '../kit/port-setting.js';
import { ADMIN } from './readings.js';

const memberSchema = shape(() =>
  z.object({
    master: z.string(),
    kind: z.enum(['bond', 'bridge', 'vrf']),
    /** Members join in this order, so that a bridge numbers them, and a bond takes its address, as before. */
    order: z.int(),
    options: z.record(z.string(), z.union([z.number(), z.boolean()])),
    vlans: z.array(z.object({ first: z.int(), last: z.int(), pvid: z.boolean(), untagged: z.boolean() })),
  }),
);
type Member = TypeOf<typeof memberSchema>;

export type Membership = Member | 'none';

const KEY: SettingKey<Membership, Membership> = 'membership';
/** What a bridge derives from a link's speed. To write one back would pin it. */
const DERIVED_COSTS = [1, 2, 3, 4, 5, 19, 100];

function membershipOf(link: Link, { links }: ReadSource, vlans: Map<number, BridgeVlans[]>): Membership {
  const master = links.get(link.masterIfindex ?? 0);
  const settable = (options: object): Member['options'] =>
    pick(options as Member['options'], (key, value) => {
      if (key === 'cost') return !DERIVED_COSTS.includes(Number(value));
      // An ifindex holds only as long as its netdev, which a stacked one does through a split.
      if (key === 'backupPortIfindex') return links.get(Number(value))?.kind !== undefined;
      return key !== 'number' && key !== 'permanentMac';
    });
  if (master && link.bondSlave) {
    const order = link.bondSlave.permanentMac === master.mac ? 0 : 1;
    return { master: master.name, kind: 'bond', order, options: settable(link.bondSlave), vlans: [] };
  }
  if (master?.kind === 'vrf') return { master: master.name, kind: 'vrf', order: 0, options: {}, vlans: [] };
  if (!master || !link.bridgePort) return 'none';
  const { bridgePort } = link;
  const own = vlans.get(link.ifindex) ?? [];
  return { master: master.name, kind: 'bridge', order: bridgePort.number, options: settable(bridgePort), vlans: own };
}

function holds(wanted: Membership, current: Membership | undefined): boolean {
  if (wanted === 'none') return true;
  const member = current === 'none' ? undefined : current;
  return (
    member?.master === wanted.master &&
    isDeepStrictEqual(member.vlans, wanted.vlans) &&
    isEmpty(differing(wanted.options, member.options))
  );
}

/** A port must not forward before it is back in its place: in a bridge, it would be in the wrong VLANs. */
export function awaitsMembership(target: Target, port: Port): boolean {
  return !holds(wantOf(target, KEY, port.id)?.value ?? 'none', readingOf(port, KEY));
}

/** Other masters, such as a team, are lost with the netdev. */
export function returnsToMaster(port: Port): boolean {
  return readingOf(port, KEY) !== 'none';
}

function describeVlans({ first, last, pvid, untagged }: BridgeVlans): string {
  return `${first === last ? first : `${first}-${last}`}${pvid ? ' pvid' : ''}${untagged ? ' untagged' : ''}`;
}

function joinBond(netlink: Netlink, link: Link, bond: number, { options }: Member): string[] {
  const joining = link.masterIfindex !== bond;
  return [
    joining && link.adminUp ? setAdminUp(netlink, link.ifindex, false) : [],
    joining ? setMaster(netlink, link.ifindex, bond) : [],
    // The bond has given the port its own MTU.
    joining ? setMtu(netlink, link.ifindex, link.mtu) : [],
    setBondSlave(netlink, link.ifindex, options),
  ].flat();
}

function joinBridge(netlink: Netlink, { ifindex, masterIfindex }: Link, bridge: number, member: Member): string[] {
  const warnings = masterIfindex === bridge ? [] : setMaster(netlink, ifindex, bridge);
  const present = dumpBridgeVlans(netlink).get(ifindex) ?? [];
  const missingFrom = (others: BridgeVlans[]) => (range: BridgeVlans) =>
    !others.some((other) => isDeepStrictEqual(other, range));
  return [
    warnings,
    setBridgePort(netlink, ifindex, member.options),
    present.filter(missingFrom(member.vlans)).flatMap((range) => deleteBridgeVlans(netlink, ifindex, range)),
    member.vlans.filter(missingFrom(present)).flatMap((range) => addBridgeVlans(netlink, ifindex, range)),
  ].flat();
}

export function joinMaster(netlink: Netlink, link: Link, master: number, member: Member): string[] {
  if (member.kind === 'vrf') return setMaster(netlink, link.ifindex, master);
  return (member.kind === 'bond' ? joinBond : joinBridge)(netlink, link, master, member);
}

export function readMemberships(source: ReadSource, netdevs: readonly { ifindex: number }[]): Map<number, Membership> {
  const links = netdevs.flatMap(({ ifindex }) => source.links.get(ifindex) ?? []);
  const vlans = links.some((link) => link.bridgePort) ? dumpBridgeVlans(source.netlink) : new Map<number, never>();
  return new Map(links.map((link) => [link.ifindex, membershipOf(link, source, vlans)]));
}

const setting = portSetting<Membership, Membership>({
  key: KEY,
  stages: ['membership'],
  schema: () => z.union([z.literal('none'), memberSchema()]),
  capture: ({ reading }) => reading,
  fresh: () => 'none',

  reading: { events: subscribeLinks, read: readMemberships },

  describe(value) {
    if (value === 'none') return value;
    return value.vlans.length > 0
      ? `${value.master} (VLANs ${value.vlans.map(describeVlans).join(', ')})`
      : value.master;
  },

  change(wanted, observed) {
    if (wanted === 'none' || holds(wanted, observed.reading)) return undefined;
    if (observed.state.stacked.some(({ name, kind }) => name === wanted.master && kind === wanted.kind))
      return { to: wanted };
    return observed.report(drift('MASTER_GONE', `its ${wanted.kind} ${wanted.master} is gone, so it is not put back`));
  },

  write(netlink, member, { state, port }) {
    if (member === 'none') return [];
    const link = getLink(netlink, port.ifindex);
    const master = state.stacked.find(({ name }) => name === member.master);
    if (!link || !master) throw new Error(`${link ? member.master : port.name} is gone`);
    return joinMaster(netlink, link, master.ifindex, member);
  },

  predict(member, { state, port, reading }) {
    if (member === 'none') return reading;
    // A bond brings up the port that joins it.
    if (member.kind === 'bond' && port.usage.master !== member.master) setReading(state, port, ADMIN, 'up');
    edit(state, port).usage = { ...port.usage, master: member.master };
    return member;
  },
});

const orderOf = ({ to }: Operation): number => (to as Member).order;

export const membership: Reconciler<Membership> = {
  ...setting,
  steps: { membership: (context) => setting.steps.membership?.(context).sort((a, b) => orderOf(a) - orderOf(b)) ?? [] },
};

/** Why the driver would not let a port that is made again back into its master. `removed` are destroyed together. */
export function whyCannotRejoin(state: State, port: Port, removed: readonly PortId[]): string | undefined {
  const since = quirksOfPort(state, port).joinsStackedMasterSince;
  if (since === undefined || compareNatural(state.kernelRelease, since) >= 0) return undefined;
  const master = state.stacked.find(({ name }) => name === port.usage.master);
  if (!master?.uppers || !['bond', 'bridge'].includes(master.kind)) return undefined;
  const isBelowMaster = ({ usage }: Port): boolean =>
    usage.master === master.name ||
    state.stacked.some(({ name, uppers }) => name === usage.master && uppers?.includes(master.name));
  // A bridge takes more ports for as long as the switch has one in it.
  const keepsItOpen = (other: Port): boolean =>
    !removed.includes(other.id) && deviceOf(state, other.id) === deviceOf(state, port.id) && isBelowMaster(other);
  if (master.kind === 'bridge' && Object.values(state.ports).some(keepsItOpen)) return undefined;
  return `before Linux ${since} the driver lets no port join a ${master.kind} that has ${listed('upper device', master.uppers)}`;
}
