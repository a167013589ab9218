import * as z from 'zod/mini';
import { setWol, type WakeOnLan, WOL } from '../../ethtool/wol.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { portSetting } from '../kit/port-setting.js';
import { wolKey } from './keys.js';

/** The value is ethtool's letters. The SecureOn password is never read, so it cannot reach a log or a record. */
export const wol = portSetting<WakeOnLan, string>({
  key: 'wol',
  stages: ['tuning'],
  traits: { tuning: true },
  reading: ethtoolReading(WOL, '5.6'),
  schema: () => z.object({ supported: z.string(), enabled: z.string() }),
  givenBy: wolKey,
  capture: ({ reading }) => reading.enabled,
  describe: (letters) => letters || 'off',
  write: (netlink, letters, { port }) => setWol(netlink, port.ifindex, letters),
  predict: (enabled, { reading }) => ({ ...reading, enabled }),
  fresh: (like) => ({ ...like, enabled: '' }),
  exported: ({ reading }) => (reading.supported ? { settings: { wol: reading.enabled } } : undefined),

  change(letters, observed) {
    const { supported, enabled } = observed.reading;
    if (letters === enabled) return undefined;
    if (![...letters].every((letter) => supported.includes(letter))) {
      const accepted = supported ? `off, or letters from "${supported}"` : 'only off';
      observed.refuse('UNSUPPORTED', `wol ${letters} is not supported; the port accepts ${accepted}`);
    }
    return { to: letters };
  },
});
