/** Bytes as text: hex, or what the spec's `display-hint` asks for. */
import { isIPv4, isIPv6 } from 'node:net';
import { binary, type ValueType } from '../netlink/value-types.js';
import { ipText } from '../rtnetlink/address-types.js';
import { expected } from './json.js';

interface Notation {
  example: string;
  /** Undefined where the bytes have another length than the notation. */
  format(bytes: Buffer): string | undefined;
  parse(text: string): Buffer | undefined;
}

function parseHex(text: string): Buffer | undefined {
  return /^(?:[0-9a-f]{2})*$/i.test(text) ? Buffer.from(text, 'hex') : undefined;
}

/** The URL parser writes an address in its shortest form, and in hex groups only. */
function shortIpv6(address: string): string {
  return new URL(`http://[${address}]`).hostname.slice(1, -1);
}

const hex: Notation = { example: 'hex such as "00ff"', format: (bytes) => bytes.toString('hex'), parse: parseHex };

const mac: Notation = {
  example: 'an address such as "02:00:00:00:00:01"',
  format: (bytes) => bytes.toString('hex').replace(/..(?!$)/g, '$&:'),
  parse: (text) => (/^(?:\w\w:)*\w\w$/.test(text) ? parseHex(text.replaceAll(':', '')) : undefined),
};

const ipv4: Notation = {
  example: 'an address such as "192.0.2.1"',
  format: (bytes) => (bytes.length === 4 ? bytes.join('.') : undefined),
  parse: (text) => (isIPv4(text) ? Buffer.from(text.split('.').map(Number)) : undefined),
};

const ipv6: Notation = {
  example: 'an address such as "2001:db8::1"',
  format: (bytes) => (bytes.length === 16 ? ipText(bytes) : undefined),
  parse(text) {
    if (!isIPv6(text) || text.includes('%')) return undefined;
    const [head = '', tail = ''] = shortIpv6(text)
      .split('::')
      .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')));
    return parseHex(head + tail.padStart(32 - head.length, '0'));
  },
};

const uuid: Notation = {
  example: 'a UUID',
  format: (bytes) =>
    bytes.length === 16 ? bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : undefined,
  parse: (text) => (/^\w{8}(?:-\w{4}){3}-\w{12}$/.test(text) ? parseHex(text.replaceAll('-', '')) : undefined),
};

const NOTATIONS = new Map(Object.entries({ mac, fddi: mac, ipv4, ipv6, uuid }));

/** Plain hex is accepted whatever the hint, and is shown where the hint does not fit. */
export function bytesAsText(hint = 'hex'): ValueType {
  const notation = NOTATIONS.get(hint) ?? hex;
  return {
    kind: 'binary',
    read(bytes, start, end) {
      const payload = binary.read(bytes, start, end);
      return notation.format(payload) ?? hex.format(payload);
    },
    write(value) {
      const bytes = typeof value === 'string' ? (notation.parse(value) ?? hex.parse(value)) : undefined;
      if (!bytes) throw expected(notation.example, value);
      return [...bytes];
    },
  };
}
