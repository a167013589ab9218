/** What others have built on each port. */
import { type Draft, type Editable, nodesAt, type ReadSource, type State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { LINK_LOCAL } from '../../rtnetlink/address-types.js';
import { dumpAddresses } from '../../rtnetlink/addresses.js';
import type { Link } from '../../rtnetlink/links.js';
import { dumpRoutes } from '../../rtnetlink/routes.js';
import { isUp } from '../netdev/readings.js';
import type { Port, PortId } from './nodes.js';

/** The kernel makes these again by itself. */
const KERNEL_MADE_ROUTES = ['kernel', 'ra', 'redirect'];

export function readUsage({ netlink, links }: ReadSource, state: Draft): void {
  const ports = new Map<number, Editable<Port>>(Object.values(state.ports).map((port) => [port.ifindex, port]));
  for (const link of links.values()) {
    const [port, master] = [ports.get(link.ifindex), links.get(link.masterIfindex ?? 0)];
    const conduit = link.kind === 'dsa' ? ports.get(link.lowerIfindex ?? 0) : undefined;
    if (port && conduit) {
      port.conduit = conduit.id;
      (conduit.userPorts ??= []).push(port.id);
    }
    if (port && master) port.usage.master = master.name;
    if (link.lowerIfindex !== link.ifindex) ports.get(link.lowerIfindex ?? 0)?.usage.uppers.push(link.name);
  }
  readUppersOfMasters(links, state);
  for (const { ifindex, text } of dumpAddresses(netlink)) {
    if (!LINK_LOCAL.test(text)) ports.get(ifindex)?.usage.addresses.push(text);
  }
}

/** Of every protocol, to compare with a journal that has no stack. */
export function readRoutes(netlink: Netlink, state: Draft, ids: readonly PortId[]): void {
  for (const port of nodesAt(state, 'ports', ids)) {
    const routes = isUp(port) ? dumpRoutes(netlink, port.ifindex) : [];
    port.usage.routes = routes.filter(({ protocol }) => !KERNEL_MADE_ROUTES.includes(protocol)).map(({ text }) => text);
  }
}

function readUppersOfMasters(links: ReadonlyMap<number, Link>, state: State): void {
  const stacked = new Map(state.stacked.map((link) => [link.ifindex, link]));
  const addUpper = (lower: number | undefined, upper: Link | undefined): void => {
    const link = stacked.get(lower ?? 0);
    if (link && upper && upper.ifindex !== lower) (link.uppers ??= []).push(upper.name);
  };
  for (const link of links.values()) {
    addUpper(link.ifindex, links.get(link.masterIfindex ?? 0));
    addUpper(link.lowerIfindex, link);
  }
}
