import { RINGS, type Tunables } from '../../ethtool/tunables.js';
import { type Draft, readingOf, setReading, type SettingKey } from '../../model/index.js';
import type { Port } from '../hardware/nodes.js';
import { tunableSetting } from './tunable-setting.js';

const KEY: SettingKey<Tunables> = 'rings';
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
  isNear: (asked, got, { ringGrain = GRAIN }) => Math.abs(got - asked) < ringGrain,
  derived: ({ derivesJumboRing }) => (derivesJumboRing ? 'rx-jumbo' : undefined),
  followsMtu: ({ ringsFollowMtu }) => ringsFollowMtu,
});

/** For the prediction of a write that can move the limits. They are judged when they have been read again. */
export function forgetRingLimits(state: Draft, port: Port): void {
  const reading = readingOf(port, KEY);
  if (reading) setReading(state, port, KEY, { ...reading, maxima: {} });
}
