/** A devlink device. */
import { listed } from '../../base/index.js';
import type { Kind } from '../../model/index.js';
import { discoverDevices } from '../hardware/inventory.js';
import { type Device, deviceFacts } from '../hardware/nodes.js';
import { claimDevices } from '../select/device-claims.js';

export const device: Kind<Device> = {
  name: 'devices',
  facts: deviceFacts,
  isUnit: true,
  worksAlone: true,
  discover: discoverDevices,
  renamed: (node, move) => ({ ...node, id: move(node.id) }),
  claim: claimDevices,
  lacks({ id, representors = [] }, { after }) {
    const gone = representors.filter((name) => !after.devices[id]?.representors?.includes(name));
    return gone.length > 0 ? [`${id} has lost ${listed('representor', gone)}`] : [];
  },
};
