import { RINGS } from '../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

/** Drivers round a size to a multiple of up to this many descriptors. */
const GRAIN = 32;

export const rings = tunableSetting({
  key: 'rings',
  group: RINGS,
  since: '5.7',
  flaps: true,
  isNear: (asked, got) => Math.abs(got - asked) < GRAIN,
});
