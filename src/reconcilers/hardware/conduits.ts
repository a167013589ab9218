/** A DSA switch reaches the host through one of the host's own ports, its conduit. The switch's ports are its user ports. */
import type { State, Port } from '../../model/state.js';

export function conduitOf(state: State, { conduit }: Port): Port | undefined {
  return conduit === undefined ? undefined : state.ports[conduit];
}

export function userPortsOf(state: State, { userPorts = [] }: Port): Port[] {
  return userPorts.flatMap((id) => state.ports[id] ?? []);
}

/** The other ports that a write to this one can change: its user ports, or its conduit and that one's other user ports. */
export function portsTiedTo(state: State, port: Port): Port[] {
  const conduit = conduitOf(state, port);
  const beside = conduit ? [conduit, ...userPortsOf(state, conduit).filter(({ id }) => id !== port.id)] : [];
  return [...beside, ...userPortsOf(state, port)];
}
