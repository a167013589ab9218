import * as z from 'zod/mini';
import { quote } from '../../base/wording.js';
import type { DeviceFirmware, FirmwareImage, ModuleFirmware } from '../../config/desired.js';
import { anyScalar, hints, oneOrMore, BadValue, scalar, setting, text } from '../../config/parse/kit.js';

function readImageName(typed: string): string | BadValue | undefined {
  const fault = typed.split('/').includes('..') ? 'holds ".."' : typed.startsWith('/') && 'is an absolute path';
  if (fault) return new BadValue(`${quote(typed)} ${fault}; expected a name inside the firmware folder (/lib/firmware)`);
  return typed.trim() === '' || typed.includes('\0') ? undefined : typed;
}

/** One entry or a list of them. The reader gives each entry its `place`. */
function firmwareEntries<T extends FirmwareImage>(match: z.ZodMiniType, version: z.ZodMiniType): z.ZodMiniType<T[]> {
  hints.add(version, { ...hints.get(version), description: 'The version that should be running, as text.' });
  const entry = z.strictObject({
    match: setting('What this entry is for. The first entry that matches wins.', () => match),
    version,
    file: setting('The image, relative to /lib/firmware. Without one, a mismatch is only reported.', () =>
      scalar({ expected: 'the name of a firmware image', read: readImageName, json: anyScalar }),
    ),
    sha256: setting('The checksum that the image must have.', () =>
      scalar({
        expected: 'a SHA-256 of 64 hex digits',
        read: (typed) => (/^[0-9a-f]{64}$/i.test(typed) ? typed.toLowerCase() : undefined),
        json: () => ({ type: 'string', pattern: '^[0-9a-fA-F]{64}$' }),
      }),
    ),
  });
  hints.add(entry, { located: true, foreignKeys: { image: 'file', path: 'file', checksum: 'sha256' } });
  const checked = z.transform((value: z.output<typeof entry>, context) => {
    if (value.sha256 !== undefined && value.file === undefined) {
      context.issues.push({ code: 'custom', message: '"sha256" needs a "file" to check', input: value });
    }
    return value as unknown as T;
  });
  return oneOrMore(z.pipe(entry, checked));
}

export function moduleFirmware(): z.ZodMiniType<ModuleFirmware[]> {
  const match = z.strictObject({
    vendor: setting("The vendor name in the module's EEPROM.", () => text('a vendor name')),
    part: setting("The part number in the module's EEPROM.", () => text('a part number')),
  });
  return firmwareEntries(match, text('a version such as 2.7'));
}

export function deviceFirmware(): z.ZodMiniType<DeviceFirmware[]> {
  const name = scalar({
    expected: 'a name from "devlink dev info"',
    read: (typed) => (typed.toLowerCase() === 'driver' ? 'driver' : typed || undefined),
    json: anyScalar,
  });
  const version = z.union([text('a version, or a map of version names'), z.record(name, text('a version'))]);
  return firmwareEntries(z.record(name, text('the text to match')), version);
}
