import * as z from 'zod/mini';
import { describeMap, differing, isEmpty, pick } from '../../base/index.js';
import { PRIVATE_FLAGS, setPrivateFlags } from '../../ethtool/private-flags.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { portSetting } from '../kit/port-setting.js';
import { unknownName } from '../kit/refusals.js';
import { privateFlagsKey } from './keys.js';

type Flags = Record<string, boolean>;

const KEY = 'private-flags';

export const privateFlags = portSetting<Flags, Flags>({
  key: KEY,
  stages: ['tuning'],
  traits: { keyed: true, tuning: true },
  comparing: { mayFollow: true },
  reading: ethtoolReading(PRIVATE_FLAGS, '5.7'),
  schema: () => z.record(z.string(), z.boolean()),
  givenBy: privateFlagsKey,
  capture: ({ reading }) => reading,
  describe: describeMap,
  write: (netlink, flags, { port }) => setPrivateFlags(netlink, port.ifindex, flags),
  predict: (flags, { reading }) => ({ ...reading, ...flags }),
  fresh: (like) => like,
  exported: ({ reading }) => ({ settings: { [KEY]: reading } }),

  change(flags, observed) {
    for (const name of Object.keys(flags).filter((each) => !Object.hasOwn(observed.reading, each))) {
      const message = unknownName('private flag', name, Object.keys(observed.reading));
      observed.refuse('UNSUPPORTED', message, `${KEY}.${name}`);
    }
    const to = differing(flags, observed.reading);
    return isEmpty(to) ? undefined : { to, from: pick(observed.reading, (name) => name in to) };
  },
});
