import type { PortId } from '../../reconcilers/hardware/nodes.js';
import type { Link } from '../../rtnetlink/links.js';

/** Gives netdevs without devlink their ids, which are made of their names. */
export class NetdevIds {
  #held: Map<number, PortId> | undefined;

  /** Until the returned function is called, a netdev keeps its id even if it is renamed. */
  hold(): () => void {
    this.#held = new Map();
    return () => (this.#held = undefined);
  }

  /** For one reading, of which `links` are all the netdevs. */
  among(links: ReadonlyMap<number, Link>): (link: Link) => PortId {
    const held = this.#held ?? new Map<number, PortId>();
    for (const ifindex of held.keys()) if (!links.has(ifindex)) held.delete(ifindex);
    const taken = new Set(held.values());
    return ({ name, ifindex }) => {
      const id = held.get(ifindex) ?? `netdev:${name}${taken.has(`netdev:${name}`) ? `:${ifindex}` : ''}`;
      held.set(ifindex, id);
      return id;
    };
  }
}
