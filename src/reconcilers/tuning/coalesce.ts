import { COALESCE } from '../../ethtool/tunables.js';
import { tunableSetting } from './tunable-setting.js';

export const coalesce = tunableSetting({
  key: 'coalesce',
  group: COALESCE,
  since: '5.7',
  keysSince: {
    'cqe-mode-rx': '5.15',
    'cqe-mode-tx': '5.15',
    'tx-aggr-max-bytes': '6.3',
    'tx-aggr-max-frames': '6.3',
    'tx-aggr-time-usecs': '6.3',
  },
  flaps: false,
  movesTogether: true,
  isNear: (asked, got) => Math.abs(got - asked) <= Math.max(1, asked / 20),
});
