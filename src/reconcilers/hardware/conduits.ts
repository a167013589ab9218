/** A DSA switch reaches the host through one of the host's own ports, its conduit. The switch's ports are its user ports. */
import { nodesAt, type State } from '../../model/state.js';
import type { Port } from './nodes.js';

export function conduitOf(state: State, { conduit }: Port): Port | undefined {
  return conduit === undefined ? undefined : state.ports[conduit];
}

export function userPortsOf(state: State, { userPorts = [] }: Port): Port[] {
  return nodesAt(state, 'ports', userPorts);
}
