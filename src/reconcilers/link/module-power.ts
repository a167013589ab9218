import * as z from 'zod/mini';
import { MODULE_POWER, type ModulePower, setModulePower } from '../../ethtool/module.js';
import { moduleKey } from '../firmware/keys.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { portSetting } from '../kit/port-setting.js';

/** The policy belongs to the cage: subports share it, a split keeps it, and a reload resets it. */
export const modulePower = portSetting<ModulePower, ModulePower['policy']>({
  key: 'module.power',
  kind: 'cages',
  stages: ['power'],
  reading: ethtoolReading(MODULE_POWER, '5.16'),
  schema: () => z.object({ policy: z.enum(['high', 'auto']), mode: z.optional(z.enum(['low', 'high'])) }),
  keys: [moduleKey],
  wanted: (settings) => moduleKey.in(settings)?.power,
  capture: ({ reading }) => reading.policy,
  change: (policy, { reading }) => (policy === reading.policy ? undefined : { to: policy }),
  write: (netlink, policy, { port }) => setModulePower(netlink, port.ifindex, policy),
  predict: (policy, { reading }) => ({ ...reading, policy }),
  fresh: (like) => ({ ...like, policy: 'high' }),
  exported: ({ reading }) => ({ settings: { module: { power: reading.policy } } }),
});
