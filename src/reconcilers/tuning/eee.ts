import { EEE } from '../../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

export const eee = tunableSetting({ key: 'eee', group: EEE, since: '5.7', flaps: true });
