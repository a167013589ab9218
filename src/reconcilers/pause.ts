import { PAUSE } from '../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

export const pause = tunableSetting({
  key: 'pause',
  group: PAUSE,
  since: '5.7',
  flaps: false,
  defaults: { autoneg: false, rx: false, tx: false },
});
