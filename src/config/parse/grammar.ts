/** The schemas of a file and of its entries, made from the keys that are given. */
import * as z from 'zod/mini';
import type { Vocabulary } from '../keys.js';
import { flag, hints, meaning, oneOrMore, scalar, setting, text } from './kit.js';
import { hosts, match } from './selectors.js';
import { unset } from './unset.js';

export interface Grammar {
  portKeys: Vocabulary;
  deviceKeys: Vocabulary;
  file: z.ZodMiniObject<{ version: z.ZodMiniType; hosts: z.ZodMiniType<string[] | undefined> }>;
  profile: z.ZodMiniObject;
  port: z.ZodMiniObject;
  device: z.ZodMiniObject;
}

type Shape = Record<string, z.ZodMiniType>;

const shapeOf = (keys: Vocabulary): Shape =>
  Object.fromEntries([...keys].map(([name, { description, schema }]) => [name, setting(description, schema)]));

function entrySchema(keys: Vocabulary, shape: Shape): z.ZodMiniObject {
  const [schema, foreignKeys] = [z.strictObject(shape), {}];
  for (const { name, foreign = [] } of keys.values()) {
    if (Array.isArray(foreign)) Object.assign(foreignKeys, meaning(name, foreign));
    else
      for (const [inner, names] of Object.entries(foreign))
        Object.assign(foreignKeys, meaning(`${name}: {${inner}: ...}`, names));
  }
  hints.add(schema, { foreignKeys });
  return schema;
}

export function grammarOf(portKeys: Vocabulary, deviceKeys: Vocabulary): Grammar {
  const settings = shapeOf(portKeys);
  const inherited = {
    ...settings,
    unset: setting('Keys that are not inherited from profiles or weaker entries, such as mtu or rings.rx.', () =>
      unset(portKeys, settings),
    ),
  };
  const profile = entrySchema(portKeys, inherited);
  const port = entrySchema(portKeys, {
    profile: setting("The profile that this entry's own keys are laid over, or a list, of which the later wins.", () =>
      oneOrMore(text('the name of a profile')),
    ),
    ...inherited,
    match: setting("Picks ports by what they are. The entry's key is then only a title.", match),
    optional: setting('The entry is passed over where its ports are not there.', () => flag),
  });
  const device = entrySchema(deviceKeys, shapeOf(deviceKeys));
  const file = z.strictObject({
    version: setting('The version of this file format.', () =>
      scalar({
        expected: '1, the only version that this release reads',
        read: (typed) => (/^1(?:\.0)?$/.test(typed.trim()) ? 1 : undefined),
        json: () => ({ enum: [1, '1'] }),
      }),
    ),
    hosts: setting('The hosts on which this document counts: names or globs. Without it, it counts on all.', hosts),
    profiles: setting('Named sets of port settings, shared by all files.', () => z.record(z.string(), profile)),
    ports: setting(
      'Settings by netdev name, label (p1, p1s0), range (swp1-32) or glob (swp*), or by a title and a match.',
      () => z.record(z.string(), port),
    ),
    devices: setting('Settings by devlink handle, or by a glob such as pci/*.', () => z.record(z.string(), device)),
  });
  hints.add(file, {
    foreignKeys: {
      ...meaning('ports', ['interfaces', 'interface', 'ethernets', 'links']),
      ...meaning('hosts', ['host', 'hostname', 'hostnames']),
    },
  });
  return { portKeys, deviceKeys, file, profile, port, device };
}
