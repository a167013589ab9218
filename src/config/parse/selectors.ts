/** The keys that say where settings count: `hosts` for a document, and `match` for an entry. */
import * as z from 'zod/mini';
import { expandBrackets, hasWildcard, LIMITS, parseKey, quote } from '../../base/index.js';
import type { PortMatch } from '../desired.js';
import { BadValue, hints, meaning, oneOrMore, scalar, type Scalar, setting } from './kit.js';

/** `read` gets the text without the spaces around it, and gives undefined for what is not `expected`. */
function globs(expected: string, read: (glob: string) => string | BadValue | undefined): z.ZodMiniType<string[]> {
  const glob: Scalar<string> = scalar({
    expected,
    read(typed) {
      if (typed.length <= LIMITS.keyCharacters) return read(typed.trim());
      return new BadValue(`it is longer than the limit of ${LIMITS.keyCharacters} characters`);
    },
  });
  return oneOrMore(glob);
}

const badSpan = (glob: string, fault: string | undefined): BadValue | undefined =>
  fault === undefined ? undefined : new BadValue(`${quote(glob)} is not a range: ${fault}`);

export function hosts(): z.ZodMiniType<string[]> {
  return globs('a host name or a glob such as leaf*, or a list such as [leaf1, leaf2]', (glob) => {
    if (!/^[\w.*?-]+$/.test(glob.replace(/\[[^[\]]*\]/g, '0'))) return undefined;
    return badSpan(glob, expandBrackets(glob).fault) ?? glob;
  });
}

/** An Ethernet address has 12 digits, and an InfiniBand one 40. */
const MAC_DIGITS = [12, 40];
const MAC_SHAPES = /^(?:[^:.-]{2}(?:[:-][^:.-]{2})+|[^:.-]{4}(?:[.-][^:.-]{4})+|[^:.-]{6}[:-][^:.-]{6}|[^:.-]+)$/;

/** In lower case, and with colons wherever the digits can be counted from an end. */
function readMac(typed: string): string | undefined {
  const glob = typed.toLowerCase();
  if (!/^[\da-f*?]+(?:[:.-][\da-f*?]+)*$/.test(glob)) return undefined;
  const digits = glob.replace(/[:.-]/g, '');
  if (glob.includes('*')) {
    const groups = glob.split(/[:.-]/).filter((group) => !group.includes('*'));
    return groups.every(({ length }) => length % 2 === 0) && digits.length <= 40 ? glob : undefined;
  }
  return MAC_DIGITS.includes(digits.length) && MAC_SHAPES.test(glob) ? digits.replace(/..(?!$)/g, '$&:') : undefined;
}

const oneWord = (glob: string): string | undefined => (/^[^\s,[\]]+$/.test(glob) ? glob : undefined);

export function match(): z.ZodMiniType<PortMatch> {
  const schema = z.strictObject({
    driver: setting('The driver, as `portstate show` gives it.', () =>
      globs('a driver or a glob, such as ice or "mlx*", or a list of them', (glob) =>
        /^[^,[\]]+$/.test(glob) ? glob : undefined,
      ),
    ),
    bus: setting('The bus address, as `portstate show` gives it.', () =>
      globs('a bus address or a glob, such as "0000:3b:*", or a list of them', oneWord),
    ),
    mac: setting('The permanent MAC address.', () =>
      globs('a MAC address or a glob, such as "b8:59:9f:01:02:03" or "b8:59:9f:*", or a list of them', readMac),
    ),
    name: setting("The netdev's name.", () =>
      globs('a name, a range or a glob, such as "enp*", or a list of them', (glob) => {
        if (glob === '') return undefined;
        return (hasWildcard(glob) || /[[\]]/.test(glob) ? badSpan(glob, parseKey(glob).fault) : undefined) ?? glob;
      }),
    ),
  });
  hints.add(schema, {
    foreignKeys: {
      ...meaning('mac', ['macaddress', 'mac-address', 'permanent-mac-address', 'permanentmacaddress', 'hwaddr']),
      ...meaning('bus', ['pci', 'pci-address', 'bus-info', 'path', 'slot']),
      ...meaning('name', ['originalname', 'interface', 'interface-name']),
    },
  });
  return schema;
}
