import { CHANNELS } from '../../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

export const channels = tunableSetting({
  key: 'channels',
  group: CHANNELS,
  since: '5.7',
  flaps: true,
  objection: ({ combined, rx, tx }) =>
    combined || (rx && tx)
      ? undefined
      : 'channels would leave no queue in one direction; keep combined, or rx and tx, at 1 or more',
});
