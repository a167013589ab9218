/** Priority flow control, from the kernel's DCB interface. */
import { attribute, Attributes, encode, nest } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import { NETLINK_ROUTE } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { string, struct, u16, u8 } from '../netlink/value-types.js';

const RTM_GETDCB = 78;
const DCB_CMD_IEEE_GET = 21;
const PRIORITIES = [0, 1, 2, 3, 4, 5, 6, 7];

const header = struct({ family: u8, command: u8, pad: u16 });
/** The start of `struct ieee_pfc`. Its counters follow. */
const ieeePfc = struct({ capability: u8, enabled: u8 });
const table = { ifname: attribute(1, string), ieee: attribute(13, nest({ pfc: attribute(2, ieeePfc) })) };

/** The priorities for which it is on; undefined where the driver has none. DCB knows a netdev only by its name. */
export function getPfcPriorities(netlink: Netlink, name: string): number[] | undefined {
  const request = {
    name: 'dcb ieee-get',
    protocol: NETLINK_ROUTE,
    type: RTM_GETDCB,
    table,
    header: header.write({ command: DCB_CMD_IEEE_GET }),
    attributes: encode(table, { ifname: name }),
  };
  const reply = unless('EOPNOTSUPP', () => netlink.request(request))?.replies[0];
  const pfc = reply && new Attributes(table, reply.payload, header.size).get('ieee')?.get('pfc');
  return pfc && PRIORITIES.filter((priority) => pfc.enabled & (1 << priority));
}
