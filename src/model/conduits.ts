/** A DSA switch reaches the host through one of the host's own ports, its conduit. The switch's ports are its user ports. */
import type { Observed, Port } from './observed.js';

export function conduitOf(state: Observed, { conduit }: Port): Port | undefined {
  return conduit === undefined ? undefined : state.ports[conduit];
}

export function userPortsOf(state: Observed, { userPorts = [] }: Port): Port[] {
  return userPorts.flatMap((id) => state.ports[id] ?? []);
}

/** The other ports that a write to this one can change: its user ports, or its conduit and that one's other user ports. */
export function portsTiedTo(state: Observed, port: Port): Port[] {
  const conduit = conduitOf(state, port);
  const beside = conduit ? [conduit, ...userPortsOf(state, conduit).filter(({ id }) => id !== port.id)] : [];
  return [...beside, ...userPortsOf(state, port)];
}
