import * as z from 'zod/mini';
import { type Place, quote } from '../../base/index.js';
import { configKey, type ValueOf } from '../../config/keys.js';
import { BadValue, choice, hints, oneOrMore, scalar, setting, text } from '../../config/parse/kit.js';
import { itemOrList } from '../../config/print/print.js';

export interface FirmwareImage {
  /** A name for the kernel's firmware loader. Without one, a mismatch is only reported. */
  file?: string;
  sha256?: string;
}

/** The first that matches wins. */
type Entries<Match, Version> = z.ZodMiniType<(FirmwareImage & { match?: Match; version: Version; place: Place })[]>;

function readImageName(typed: string): string | BadValue | undefined {
  const fault = typed.split('/').includes('..') ? 'holds ".."' : typed.startsWith('/') && 'is an absolute path';
  if (fault)
    return new BadValue(`${quote(typed)} ${fault}; expected a name inside the firmware folder (/lib/firmware)`);
  return typed.trim() === '' || typed.includes('\0') ? undefined : typed;
}

/** One entry or a list of them. The reader gives each entry its `place`. */
function firmwareEntries<M, V>(match: z.ZodMiniType<M>, version: z.ZodMiniType<V>): Entries<M, V> {
  hints.add(version, { ...hints.get(version), description: 'The version that should be running, as text.' });
  const entry = z.strictObject({
    match: setting('What this entry is for. The first entry that matches wins.', () => match),
    version,
    file: setting('The image, relative to /lib/firmware. Without one, a mismatch is only reported.', () =>
      scalar({ expected: 'the name of a firmware image', read: readImageName }),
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
    return value as z.output<Entries<M, V>>[number];
  });
  return oneOrMore(z.pipe(entry, checked));
}

function deviceFirmware(): Entries<Record<string, string>, string | Record<string, string>> {
  const name = scalar({
    expected: 'a name from "devlink dev info"',
    read: (typed) => (typed.toLowerCase() === 'driver' ? 'driver' : typed || undefined),
  });
  const version = z.union([text('a version, or a map of version names'), z.record(name, text('a version'))]);
  return firmwareEntries(z.record(name, text('the text to match')), version);
}

const printEntries = (entries: object[] = []): unknown =>
  itemOrList(entries.map((each) => ({ ...each, place: undefined })));

export const moduleKey = configKey(
  'module',
  'The module, which belongs to the cage.',
  () =>
    z.strictObject({
      power: setting('"auto" keeps the module in low power while its ports are down.', () => choice('high', 'auto')),
      firmware: setting('The firmware of a CMIS module: one entry, or a list.', () => {
        const match = z.strictObject({
          vendor: setting("The vendor name in the module's EEPROM.", () => text('a vendor name')),
          part: setting("The part number in the module's EEPROM.", () => text('a part number')),
        });
        return firmwareEntries(match, text('a version such as 2.7'));
      }),
    }),
  {
    print: (module) => ({ ...module, firmware: printEntries(module.firmware) }),
    foreign: { power: ['power', 'power-mode', 'power-mode-policy'], firmware: ['firmware'] },
    isShared: true,
    whole: ['module.firmware'],
  },
);

export const firmwareKey = configKey('firmware', "The device's firmware: one entry, or a list.", deviceFirmware, {
  print: printEntries,
  foreign: ['fw'],
});

export const activateKey = configKey(
  'activate',
  '"reload" allows a devlink reload, which drops every link. "reboot" leaves an image pending.',
  () => choice('reload', 'reboot'),
);

/** Values as typed: only the device knows each parameter's type. */
export const paramsKey = configKey(
  'params',
  'devlink parameters, by name.',
  () => z.record(text('a parameter name'), scalar({ expected: 'a value', read: (typed) => typed })),
  { foreign: ['parameters'] },
);

export type DeviceFirmware = ValueOf<typeof firmwareKey>[number];
export type ModuleFirmware = NonNullable<ValueOf<typeof moduleKey>['firmware']>[number];
