/** The present state as a config that plans as empty. */
import type { PrintableConfig } from '../config/print/print.js';
import type { KindName, Node, State } from '../model/index.js';
import { isKernelName, labelOf, nameOf, portsOf, sortedById } from '../reconcilers/hardware/topology.js';
import { exportedOf, type ExportedSubject } from '../tree/exported.js';

function shareOf(state: State, kind: KindName, node: Node): ExportedSubject {
  const { settings, comments } = exportedOf(state, kind, node.id);
  const unread = Object.entries(node.unreadable ?? {}).filter(([key]) => node.errnos?.[key] !== 'EPERM');
  return { settings, comments: [...comments, ...unread.map(([key, error]) => `${key} is left out: ${error}`)] };
}

/** A name that means the same port after a reboot or a split: the label, where the kernel has named the netdev. */
function keyOf(state: State, id: string): string {
  const port = state.ports[id];
  const label = port && labelOf(state, port);
  if (label === undefined || !port || (!isKernelName(port.name) && port.name.endsWith(label))) return nameOf(state, id);
  return Object.keys(state.devices).length > 1 ? id : label;
}

export function exportConfig(state: State): PrintableConfig {
  const ports = sortedById(state.cages).flatMap((cage) => {
    const own = shareOf(state, 'cages', cage);
    const members = portsOf(state, cage).map((port) => ({
      name: keyOf(state, port.id),
      ...shareOf(state, 'ports', port),
    }));
    const [whole] = members;
    if (cage.split !== 1) return [{ name: keyOf(state, cage.id), ...own }, ...members];
    if (!whole) return [];
    return [
      {
        name: whole.name,
        settings: { ...own.settings, ...whole.settings },
        comments: [...own.comments, ...whole.comments],
      },
    ];
  });
  return {
    ports,
    devices: sortedById(state.devices).map((device) => ({ handle: device.id, ...shareOf(state, 'devices', device) })),
  };
}
