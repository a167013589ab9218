import { configKey } from '../../config/keys.js';
import {
  anyScalar,
  BadValue,
  meaning,
  NO,
  type Scalar,
  scalar,
  wholeNumber,
  word,
  YES,
} from '../../config/parse/kit.js';

/** The kernel's IFALIASZ, less the closing NUL. */
const MAX_DESCRIPTION_BYTES = 255;

function description(): Scalar<string> {
  return scalar({
    expected: 'text, in quotes if it starts with "[" or "{"',
    mayBeEmpty: true,
    read: (typed) => {
      if (typed.includes('\0')) return new BadValue('it cannot hold a NUL character');
      const bytes = Buffer.byteLength(typed);
      if (bytes <= MAX_DESCRIPTION_BYTES) return typed;
      return new BadValue(`expected at most ${MAX_DESCRIPTION_BYTES} bytes; found ${bytes}`);
    },
    json: () => ({ anyOf: [...(anyScalar().anyOf ?? []), { type: 'null' }] }),
  });
}

export const descriptionKey = configKey('description', "The netdev's alias. Empty clears it.", description, {
  foreign: ['alias', 'desc', 'descr', 'comment'],
  isOwn: true,
});

export const mtuKey = configKey('mtu', 'The largest packet, in bytes.', () => wholeNumber(68, 65535), {
  foreign: ['mtubytes'],
});

export const adminKey = configKey(
  'admin',
  'The administrative state.',
  () => word(['up', 'down'], { ...meaning('up', YES), ...meaning('down', NO) }),
  { foreign: ['admin-status', 'admin-state', 'state', 'status', 'enabled', 'shutdown', 'link-down'] },
);
