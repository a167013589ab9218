/** A recorded stack laid over the netdevs as they are now: which is which, and what our writes did to each. */
import type { Operation, Stack, StackLink, State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { ETHERNET_MTU } from '../../reconcilers/netdev/mtu.js';
import { dumpLinks, getLink, type Link } from '../../rtnetlink/links.js';
import { type DumpedAddress, dumpWholeAddresses } from '../../rtnetlink/replay/addresses.js';
import { type DumpedNexthop, dumpNexthops } from '../../rtnetlink/replay/nexthops.js';
import { type Damage, damageOnPorts, type Damages, spreadDamage } from '../foresee/damage.js';
import { upTimes } from '../read/read.js';

/** The writes that may have cost a stack something. */
export interface Cause {
  operations: readonly Operation[];
  /** The cages whose ports they replaced, as predicted or not. */
  wiped: ReadonlySet<string>;
  /** The ports as they are now. */
  state: State;
}

export class Comparison {
  links = new Map<number, Link>();
  addresses: DumpedAddress[] = [];
  nexthops = new Map<number, DumpedNexthop>();
  /** What the writes can have done, and what is left of that in the light of the netdevs' counters. */
  expectedDamages: Damages = new Map();
  damages: Damages = new Map();
  readonly recorded: ReadonlyMap<number, StackLink>;
  readonly #onPorts: ReadonlyMap<string, Damage>;

  constructor(
    readonly netlink: Netlink,
    readonly stack: Stack,
    readonly cause: Cause,
  ) {
    this.recorded = new Map(stack.links.map((link) => [link.ifindex, link]));
    this.#onPorts = damageOnPorts(cause.state, cause.operations);
  }

  /** Reads all that is quick to read. */
  look(): void {
    this.links = new Map(dumpLinks(this.netlink).map((link) => [link.ifindex, link]));
    // A netdev that is taken for destroyed costs all that stood on it, so a dump's word is not enough.
    for (const ifindex of this.recorded.keys()) if (!this.links.has(ifindex)) this.lookAtLink(ifindex);
    this.lookAtAddresses();
    this.lookAtNexthops();
    const upSince = upTimes(this.addresses);
    this.expectedDamages = spreadDamage(this.stack, (link) => this.#onPort(link));
    this.damages = spreadDamage(
      this.stack,
      (link) => this.#onPort(link),
      (link, damage) => this.#asObserved(link, this.#withMacChange(link, damage), upSince.get(link.ifindex)),
    );
  }

  lookAtAddresses(): void {
    this.addresses = dumpWholeAddresses(this.netlink);
  }

  lookAtNexthops(): void {
    this.nexthops = new Map(dumpNexthops(this.netlink).map((nexthop) => [nexthop.id, nexthop]));
  }

  lookAtLink(ifindex: number): Link | undefined {
    const link = getLink(this.netlink, ifindex);
    if (link) this.links.set(ifindex, link);
    else this.links.delete(ifindex);
    return link;
  }

  /** The netdev that had this ifindex when the stack was read, or the one that has taken its place. */
  successorOf(ifindex: number): Link | undefined {
    const [same, earlier] = [this.links.get(ifindex), this.recorded.get(ifindex)];
    if (!earlier) return same;
    if (same && same.kind === earlier.kind) return same;
    if (earlier.port) {
      const { cages, ports } = this.cause.state;
      const cage = cages[earlier.port.cage];
      // Without devlink, nothing says that a new netdev of the same name is the same hardware.
      const isSame = cage?.panel !== undefined && cage.split === earlier.port.split;
      return isSame ? this.links.get(ports[earlier.port.id]?.ifindex ?? 0) : undefined;
    }
    const namesake = [...this.links.values()].find(({ name, kind }) => name === earlier.name && kind === earlier.kind);
    // One that stands on another port is another netdev.
    const isInPlace =
      earlier.lower === undefined || namesake?.lowerIfindex === this.successorOf(earlier.lower)?.ifindex;
    return isInPlace ? namesake : undefined;
  }

  /** Whether the link is gone, or was up and is down now. */
  isCutOff(ifindex: number): boolean {
    const [earlier, now] = [this.recorded.get(ifindex), this.successorOf(ifindex)];
    return !now || (!now.adminUp && (earlier?.up ?? true));
  }

  /** Whether the link is dark, and a port beneath it that was lit is up, so that it may get its carrier back. */
  isTraining(ifindex: number): boolean {
    const [earlier, now] = [this.recorded.get(ifindex), this.successorOf(ifindex)];
    if (!earlier || !now?.adminUp || now.carrier) return false;
    return this.portsBeneath(earlier).some((port) => port.carrier && this.successorOf(port.ifindex)?.adminUp);
  }

  /** Whether a bond at or beneath this link may yet take another MAC address, when a member of it is back. */
  mayFailBack(ifindex: number): boolean {
    const link = this.recorded.get(ifindex);
    if (!link || !this.damages.get(ifindex)?.macChanged) return false;
    const members = this.stack.links.filter(({ master }) => master === ifindex);
    const isReturning = (member: StackLink): boolean => {
      const now = this.successorOf(member.ifindex);
      return this.isTraining(member.ifindex) || (now?.carrier === true && now.servesBond === false);
    };
    if (link.takesActiveMac)
      return members.some((member) => this.damages.get(member.ifindex)?.blow && isReturning(member));
    return [link.lower ?? 0, ...members.map((member) => member.ifindex)].some((each) => this.mayFailBack(each));
  }

  /** The recorded ports that a link stands on, at any depth. */
  portsBeneath(link: StackLink): StackLink[] {
    if (link.port) return [link];
    return this.stack.links
      .filter(({ ifindex, master }) => ifindex !== link.ifindex && (ifindex === link.lower || master === link.ifindex))
      .flatMap((lower) => this.portsBeneath(lower));
  }

  #onPort({ port, ifindex }: StackLink): Damage | undefined {
    if (!port) return undefined;
    const damage = this.#onPorts.get(port.id);
    if (this.links.has(ifindex)) return damage?.blow === 'destroyed' ? { ...damage, blow: 'down' } : damage;
    // A netdev that something else has destroyed takes along nothing of ours.
    if (!this.cause.wiped.has(port.cage)) return undefined;
    return { blow: 'destroyed', mtus: [ETHERNET_MTU, ...(damage?.mtus ?? [])] };
  }

  #withMacChange({ ifindex, mac }: StackLink, damage: Damage): Damage {
    const now = this.links.get(ifindex);
    return damage.blow && now && mac !== undefined && now.mac !== mac ? { ...damage, macChanged: true } : damage;
  }

  /** A write that may bounce a port often does not, and a driver may close a port for one that should only flap it. */
  #asObserved(earlier: StackLink, damage: Damage, upSince: number | undefined): Damage {
    const now = this.links.get(earlier.ifindex);
    if (!now || !damage.blow || damage.blow === 'destroyed') return damage;
    if (earlier.upSince !== undefined && earlier.upSince !== upSince && earlier.port)
      return { ...damage, blow: 'down' };
    if (damage.blow === 'down' && (earlier.upSince === undefined || earlier.upSince !== upSince)) return damage;
    const stayedLit = now.carrier && now.carrierUpCount === earlier.carrierUps;
    return { ...damage, blow: stayedLit ? undefined : 'carrier' };
  }
}
