import { COALESCE } from '../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

export const coalesce = tunableSetting({
  key: 'coalesce',
  group: COALESCE,
  since: '5.7',
  flaps: false,
  movesTogether: true,
  isNear: (asked, got) => Math.abs(got - asked) <= Math.max(1, asked / 20),
});
