/** A netdev of a cage. */
import { listed } from '../../base/index.js';
import { type Kind, type Netdev, type NetdevRole, nodesHit, type Operation, type State } from '../../model/index.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { discoverNetdevs, refreshPort } from '../hardware/inventory.js';
import { isNetdevId } from '../hardware/marks.js';
import { type Port, portFacts } from '../hardware/nodes.js';
import { cageOf, nameOf, portsOf } from '../hardware/topology.js';
import { returnsToMaster, whyCannotRejoin } from '../netdev/membership.js';
import { ADMIN, isUp } from '../netdev/readings.js';
import { restoresUndoneSplit } from '../split/split-record.js';

export const port: Kind<Port> = {
  name: 'ports',
  facts: portFacts,
  discover: discoverNetdevs,
  refresh: refreshPort,
  parentOf: (state, id) => state.ports[id]?.cage ?? cageOf(id),
  under: (state, parent) => (state.cages[parent] ? portsOf(state, state.cages[parent]) : []),
  nameOf,
  renamed(node, move, now) {
    const [id, { cage, conduit, userPorts }] = [move(node.id), node];
    const name = (isNetdevId(id) && now.ports[id]?.name) || node.name;
    return { ...node, id, name, cage: move(cage), conduit: conduit && move(conduit), userPorts: userPorts?.map(move) };
  },
  netdev: {
    of: netdevOf,
    switch: ADMIN,
    couplesSettings: (state, node) => !quirksOfPort(state, node).settingsAreIndependent,
    stakes,
  },
  lacks,
};

function netdevOf({ stacked }: State, node: Port): Netdev {
  const { id, name, ifindex, carrier, carrierUps, downReason, usage } = node;
  const isBond =
    usage.master !== undefined &&
    stacked.some(({ name, kind }) => name === usage.master && ['bond', 'team'].includes(kind));
  return {
    id,
    name,
    ifindex,
    carrier,
    carrierUps,
    downReason,
    unit: node.cage,
    up: isUp(node),
    group: isBond ? usage.master : undefined,
    servesGroup: node.servesBond,
    through: node.conduit,
    carries: node.userPorts ?? [],
  };
}

function stakes(state: State, node: Port, operation: Operation): ReturnType<NetdevRole['stakes']> {
  const { master, uppers, addresses } = node.usage;
  const barred = whyCannotRejoin(state, node, nodesHit(operation, 'destroys'));
  // A network manager is quick to take a port that an outside reload has unsplit into its bridge.
  const isMember = master !== undefined && !restoresUndoneSplit(state, operation);
  const uses = [
    isMember ? `is a member of ${master}` : [],
    uppers.length === 0 ? [] : `carries ${listed('upper device', uppers)}`,
    addresses.length === 0 ? [] : `has ${listed('address', addresses)}`,
  ];
  const lost = [
    master === undefined || returnsToMaster(node) ? [] : `its place in ${master}`,
    barred === undefined ? [] : `its place in ${master}, since ${barred}`,
  ];
  return {
    uses: uses.flat(),
    costs: lost.flat().map((text) => ({ text: `${node.name} loses ${text}`, undo: 'impossible' })),
  };
}

/** Addresses and routes are compared here only for a run that recorded no stack. */
function lacks({ id, name, usage: earlier }: Port, { before, after }: { before: State; after: State }): string[] {
  const now = after.ports[id]?.usage;
  if (!now) return [];
  const lost = (noun: string, were: string[] = [], are: string[] = []): string[] => {
    const gone = were.filter((item) => !are.includes(item));
    return before.stack?.outline && gone.length > 0 ? [`${name} has lost ${listed(noun, gone, 20)}`] : [];
  };
  return [
    earlier.master === undefined || earlier.master === now.master
      ? []
      : `${name} is no longer a member of ${earlier.master}`,
    lost('address', earlier.addresses, now.addresses),
    lost('route', earlier.routes, now.routes),
  ].flat();
}
