/** Puts back the masters and upper devices of a stack: VLAN devices, and each one's MTU, MAC address and admin state. */
import { messageOf } from '../../base/index.js';
import { LINK_ASPECTS, type LinkAspect, type StackLink } from '../../model/index.js';
import { joinMaster, type Membership } from '../../reconcilers/netdev/membership.js';
import { addAltname, setAdminUp, setAlias, setMac, setMtu } from '../../rtnetlink/link-settings.js';
import { getLinkNamed, type Link } from '../../rtnetlink/links.js';
import { addVlanDevice } from '../../rtnetlink/replay/vlans.js';
import { type Damage, reaches } from '../foresee/damage.js';
import type { Comparison } from './comparison.js';

/** Why an upper device is not made again. `natural` says that its port is gone too. */
type Obstacle = { natural: boolean; why?: string };

export interface LinkMending {
  /** For each netdev, what was written. */
  done: { on: string; what: string }[];
  /** What differs, and could not be put back. */
  failed: string[];
  /** The upper devices that are gone. */
  gone: ({ link: StackLink } & Obstacle)[];
  /** By recorded ifindex: all that our writes have left different, for whatever reason. */
  owed: Map<number, LinkAspect[]>;
}

/** One property of a link that differs because of our writes. Without `write`, the difference follows from the ports. */
interface Repair {
  aspect: LinkAspect;
  what: string;
  write?: () => void;
  took: (now: Link) => boolean;
  /** The ports allow only a step toward the earlier value. */
  partial?: boolean;
}

export function mendLinks(comparison: Comparison): LinkMending {
  const mending: LinkMending = { done: [], failed: [], gone: [], owed: new Map() };
  for (const link of comparison.stack.links) {
    const damage = comparison.damages.get(link.ifindex);
    if (!damage) continue;
    // The reconcilers put a port back. Those above it need to know only whether it was up.
    const isAsBefore = comparison.successorOf(link.ifindex)?.adminUp === link.up;
    if (link.port) mending.owed.set(link.ifindex, isAsBefore ? [] : ['up']);
    else mending.owed.set(link.ifindex, mendLink(comparison, link, damage, mending));
  }
  return mending;
}

/** Returns what still differs. */
function mendLink(comparison: Comparison, link: StackLink, damage: Damage, mending: LinkMending): LinkAspect[] {
  const wasDestroyed = damage.blow === 'destroyed' && isDue(link, 'existence');
  const found = comparison.successorOf(link.ifindex);
  // One that another program has made again is that program's. Ours has its old ifindex.
  if (found ? found.ifindex !== link.ifindex : !wasDestroyed) return [];
  const obstacle = found ? undefined : makeAgain(comparison, link, mending);
  if (obstacle) {
    mending.gone.push({ link, ...obstacle });
    return [...LINK_ASPECTS];
  }
  const isNew = wasDestroyed && link.vlan !== undefined;
  const owed: LinkAspect[] = [];
  let now = comparison.successorOf(link.ifindex);
  // What was written to a link beneath may have changed this one.
  if (now && (isNew || mending.done.length > 0)) now = comparison.lookAtLink(now.ifindex);
  for (const find of [mtuRepair, macRepair, membershipRepair, adminRepair]) {
    const repair = now && find(comparison, link, now, { ...damage, isNew });
    if (!now || !repair || !(isNew || isDue(link, repair.aspect))) continue;
    const took = carryOut(comparison, now, repair, mending);
    if (took && !isNew) mending.done.push({ on: now.name, what: repair.what });
    if (!took || repair.partial) owed.push(repair.aspect);
    // It must not forward outside its bridge or VRF.
    if (!took && find === membershipRepair) break;
    now = comparison.links.get(now.ifindex);
  }
  return owed;
}

function isDue({ owed }: StackLink, aspect: LinkAspect): boolean {
  return owed?.includes(aspect) ?? true;
}

function carryOut(comparison: Comparison, link: Link, { write, took, what }: Repair, mending: LinkMending): boolean {
  if (!write) return false;
  try {
    write();
    const now = comparison.lookAtLink(link.ifindex);
    if (!now || !took(now)) throw new Error('the write does not read back');
    return true;
  } catch (error) {
    mending.failed.push(`${link.name} has lost ${what} (${messageOf(error)})`);
    return false;
  }
}

/** Returns what stands in the way, if anything. */
function makeAgain(comparison: Comparison, link: StackLink, mending: LinkMending): Obstacle | undefined {
  const { netlink } = comparison;
  const lower = comparison.successorOf(link.lower ?? 0);
  if (!link.vlan || !lower) return { natural: comparison.portsBeneath(link).some(isGoneFrom(comparison)) };
  try {
    // With its old ifindex, whatever names it by that finds it again.
    const ifindex = comparison.links.has(link.ifindex) ? 0 : link.ifindex;
    addVlanDevice(netlink, Buffer.from(link.vlan.message, 'base64'), lower.ifindex, ifindex);
    const made = ifindex || (getLinkNamed(netlink, link.name)?.ifindex ?? 0);
    comparison.lookAtLink(made);
    if (link.vlan.alias) setAlias(netlink, made, link.vlan.alias);
    for (const altname of link.vlan.altnames) addAltname(netlink, made, altname);
    mending.done.push({ on: lower.name, what: `upper device ${link.name}` });
    return undefined;
  } catch (error) {
    return { natural: false, why: messageOf(error) };
  }
}

const isGoneFrom = (comparison: Comparison) => (port: StackLink) => comparison.successorOf(port.ifindex) === undefined;

type Circumstances = Damage & { isNew: boolean };
type FindRepair = (comparison: Comparison, link: StackLink, now: Link, given: Circumstances) => Repair | undefined;

/** The kernel lowers an upper device's MTU with that of its lower device, and does not raise it again. */
const mtuRepair: FindRepair = (comparison, link, now, { mtus, isNew }) => {
  // Any other value is one that someone has chosen.
  const isOurs = now.mtu < link.mtu && (mtus.includes(now.mtu) || (link.kind === 'macsec' && mtus.length > 0));
  if (now.mtu === link.mtu || !(isNew || isOurs)) return undefined;
  const beneath = [...comparison.links.values()].filter(
    ({ ifindex, masterIfindex }) => ifindex === now.lowerIfindex || masterIfindex === now.ifindex,
  );
  // A bridge without ports has no MTU to follow.
  const mtu = beneath.length > 0 ? Math.min(link.mtu, ...beneath.map((lower) => lower.mtu)) : now.mtu;
  const write = mtu === now.mtu ? undefined : () => void setMtu(comparison.netlink, now.ifindex, mtu);
  return { aspect: 'mtu', what: `MTU ${mtu}`, write, took: (after) => after.mtu === mtu, partial: mtu !== link.mtu };
};

/** A bond that loses its last member gets a random address, and a bridge takes that of another port. */
const macRepair: FindRepair = (comparison, link, now, { orphaned, isNew }) => {
  const { mac } = link;
  if (mac === undefined || now.mac === mac || !(isNew || orphaned)) return undefined;
  // One that had its lower device's address follows that by itself, and a write would end that.
  const follows =
    comparison.recorded.get(link.lower ?? 0)?.mac === mac && now.mac === comparison.successorOf(link.lower ?? 0)?.mac;
  const members = comparison.stack.links.filter(({ master }) => master === link.ifindex);
  const isNatural = follows || [...members, ...comparison.portsBeneath(link)].some(isGoneFrom(comparison));
  const write = isNatural ? undefined : () => void setMac(comparison.netlink, now.ifindex, mac);
  return { aspect: 'mac', what: `MAC address ${mac}`, write, took: (after) => after.mac === mac };
};

const membershipRepair: FindRepair = (comparison, link, now, { isNew }) => {
  const member = link.vlan?.membership as Membership | undefined;
  if (!isNew || link.master === undefined) return undefined;
  const write = (): void => {
    const master = comparison.successorOf(link.master ?? 0);
    if (!master) throw new Error('that is gone');
    if (!member || member === 'none') throw new Error(`portstate cannot join a ${master.kind}`);
    joinMaster(comparison.netlink, now, master.ifindex, member);
  };
  const what = `its place in ${comparison.recorded.get(link.master)?.name}`;
  return { aspect: 'existence', what, write, took: (after) => after.masterIfindex !== undefined };
};

/** A VLAN goes down with its lower device, and comes up with it even if it was down before. */
const adminRepair: FindRepair = (comparison, link, now, { blow, isNew }) => {
  const [lower, lowerNow] = [comparison.recorded.get(link.lower ?? 0), comparison.links.get(now.lowerIfindex ?? 0)];
  if (!reaches(blow, 'down') || !lower || !lowerNow) return undefined;
  const asBefore = lower.up === lowerNow.adminUp;
  const up = asBefore ? link.up : lowerNow.adminUp;
  const write =
    now.adminUp !== up && (asBefore || isNew) ? () => void setAdminUp(comparison.netlink, now.ifindex, up) : undefined;
  if (!write && now.adminUp === link.up) return undefined;
  const what = `admin ${up ? 'up' : 'down'}`;
  return { aspect: 'up', what, write, took: (after) => after.adminUp === up, partial: up !== link.up };
};
