/** Hardware and IP addresses in their text forms. */
import type { ValueType } from '../netlink/value-types.js';

const HEX = '0123456789abcdef';

/** Lower-case hex pairs with colons, of any length. */
export const hardwareAddress: ValueType<string> = {
  kind: 'binary',
  read(bytes, start, end) {
    let text = '';
    for (let at = start; at < end; at++) {
      const byte = bytes[at] ?? 0;
      text += `${at > start ? ':' : ''}${HEX[byte >> 4]}${HEX[byte & 15]}`;
    }
    return text;
  },
  write(text) {
    if (!/^[\da-f]{2}(:[\da-f]{2})*$/i.test(text)) {
      throw new RangeError(`expected an address such as 02:00:00:00:00:01; found ${text}`);
    }
    return text.split(':').map((pair) => parseInt(pair, 16));
  },
};

export const IP_FAMILIES = { ipv4: 2, ipv6: 10 };
export type IpFamily = keyof typeof IP_FAMILIES;
export const AF_BRIDGE = 7;
export const LINK_LOCAL = /^(fe[89ab][\da-f]:|169\.254\.)/;

export function ipFamily(number: number): IpFamily | undefined {
  return (['ipv4', 'ipv6'] as const).find((family) => IP_FAMILIES[family] === number);
}

export function ipText(address: Buffer): string {
  if (address.length === 4) return address.join('.');
  // A URL's host is an IPv6 address in its shortest form.
  return new URL(`http://[${address.toString('hex').replace(/.{4}(?!$)/g, '$&:')}]`).hostname.slice(1, -1);
}
