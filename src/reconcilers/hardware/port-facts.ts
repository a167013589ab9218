/** What a port is, as `match` asks for it and `show` tells it. */
import type { State } from '../../model/index.js';
import type { Cage } from './nodes.js';

export interface CageFacts {
  /** Of a virtual netdev, its kind. */
  driver?: string;
  /** `0000:03:00.0`. */
  bus?: string;
  /** What it is, where it is not physical. */
  notPhysical?: string;
}

const PHYSICAL_KINDS = [undefined, 'dsa', 'ipoib'];

const addressOf = (handle: string): string => handle.slice(handle.indexOf('/') + 1);

/** They hold for all of a cage's ports, whatever its split. */
export function factsOf(state: State, { id, panel }: Cage): CageFacts {
  if (panel) return { driver: state.devices[panel.device]?.driver, bus: addressOf(panel.device) };
  const port = state.ports[id];
  if (!port) return {};
  const { kind, name, hardware } = port;
  const facts = { driver: port.driver ?? kind, bus: port.bus ?? (hardware?.parent && addressOf(hardware.parent)) };
  if (!PHYSICAL_KINDS.includes(kind)) return { ...facts, notPhysical: 'virtual' };
  if (port.isVf) return { ...facts, notPhysical: 'a VF' };
  if (port.userPorts) return { ...facts, notPhysical: 'a DSA conduit' };
  const represents = Object.values(state.devices).some(({ representors }) => representors?.includes(name));
  return represents ? { ...facts, notPhysical: 'a representor' } : facts;
}
