import { RINGS } from '../../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

/** Drivers round a size to a multiple of up to this many descriptors. */
const GRAIN = 32;

export const rings = tunableSetting({
  key: 'rings',
  group: RINGS,
  since: '5.7',
  keysSince: {
    'rx-buf-len': '5.17',
    'cqe-size': '5.18',
    'tx-push': '5.19',
    'rx-push': '6.3',
    'tx-push-buf-len': '6.4',
  },
  flaps: true,
  isNear: (asked, got) => Math.abs(got - asked) < GRAIN,
});
