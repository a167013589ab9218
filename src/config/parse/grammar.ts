import * as z from 'zod/mini';
import { deviceFirmware } from '../../reconcilers/firmware/keys.js';
import { anyScalar, hints, meaning, scalar, setting, text, word } from './kit.js';
import { portSchema, profileSchema } from '../schema/port.js';
import { pools, resources, trapPolicers } from '../../reconcilers/qos/keys.js';
import { hosts } from './selectors.js';

export const deviceSchema = z.strictObject({
  firmware: setting("The device's firmware: one entry, or a list.", deviceFirmware),
  activate: setting('"reload" allows a devlink reload, which drops every link. "reboot" leaves an image pending.', () =>
    word(['reload', 'reboot'], { reload: 'reload', reboot: 'reboot' }),
  ),
  params: setting('devlink parameters, by name.', () =>
    z.record(text('a parameter name'), scalar({ expected: 'a value', read: (typed) => typed, json: anyScalar })),
  ),
  resources: setting('Resource sizes, by path, as in devlink resource. They take effect at a reload.', resources),
  pools: setting('The pools of the shared buffer, by number, as in devlink sb pool.', pools),
  'trap-policers': setting('Limits on the packets sent to the CPU, by id, as in devlink trap policer.', trapPolicers),
});
hints.add(deviceSchema, { foreignKeys: { parameters: 'params', fw: 'firmware' } });

export const fileSchema = z.strictObject({
  version: setting('The version of this file format.', () =>
    scalar({
      expected: '1, the only version that this release reads',
      read: (typed) => (/^1(?:\.0)?$/.test(typed.trim()) ? 1 : undefined),
      json: () => ({ enum: [1, '1'] }),
    }),
  ),
  hosts: setting('The hosts on which this document counts: names or globs. Without it, it counts on all.', hosts),
  profiles: setting('Named sets of port settings, shared by all files.', () => z.record(z.string(), profileSchema)),
  ports: setting(
    'Settings by netdev name, label (p1, p1s0), range (swp1-32) or glob (swp*), or by a title and a match.',
    () => z.record(z.string(), portSchema),
  ),
  devices: setting('Settings by devlink handle, or by a glob such as pci/*.', () => z.record(z.string(), deviceSchema)),
});
hints.add(fileSchema, {
  foreignKeys: {
    ...meaning('ports', ['interfaces', 'interface', 'ethernets', 'links']),
    ...meaning('hosts', ['host', 'hostname', 'hostnames']),
  },
});
