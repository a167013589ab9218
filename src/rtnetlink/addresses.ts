import { attribute } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { binary, enumeration, struct, u32, u8 } from '../netlink/value-types.js';
import { ipFamily, ipText, type IpFamily } from './address-types.js';
import { dumpAddressMessages } from './replay/addresses.js';
import { readMessage } from './request.js';

export interface Address {
  ifindex: number;
  family: IpFamily;
  /** `global`, `site`, `link`, `host`, or a number. */
  scope: string;
  /** Such as `192.0.2.1/24`. */
  text: string;
}

const scope = enumeration(u8, { global: 0, site: 200, link: 253, host: 254 });

const getaddr = {
  name: 'getaddr',
  type: 22,
  header: struct({ family: u8, prefixLength: u8, flags: u8, scope, index: u32 }),
  table: { address: attribute(1, binary), local: attribute(2, binary) },
};

/** The IPv4 and IPv6 addresses of every netdev. */
export function dumpAddresses(netlink: Netlink): Address[] {
  return dumpAddressMessages(netlink).flatMap((payload) => {
    const { header, attributes } = readMessage(getaddr, { payload });
    const family = ipFamily(header.family);
    // Where there are both, `address` is the peer's.
    const address = attributes.get('local') ?? attributes.get('address');
    if (!family || !address) return [];
    const text = `${ipText(address)}/${header.prefixLength}`;
    return [{ ifindex: header.index, family, scope: String(header.scope), text }];
  });
}
