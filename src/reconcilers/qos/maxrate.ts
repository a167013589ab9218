/** The rate limit of each traffic class, in kb/s as the kernel has it. 0 is no limit. */
import { byIndex, flatten } from '../../base/index.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { dcbSetting, eightOf, ZEROS } from './dcb-setting.js';
import { formatRate } from './rates.js';
import { NO_RATE_LIMIT } from './spectrum.js';

export const maxrate = dcbSetting({
  name: 'maxrate',
  defaults: flatten({ 'tc-maxrate': byIndex(ZEROS) }),
  wording: (key, value) => [key.replace('tc-maxrate.', ''), formatRate(Number(value))],
  isNear: (asked, got) => got > 0 && Math.abs(got - asked) <= asked / 20,

  valuesOf({ maxrate: rates }, { qos }) {
    const limits = rates?.map(Number).map((kbps) => (qos && kbps === NO_RATE_LIMIT ? 0 : kbps));
    return limits && flatten({ 'tc-maxrate': byIndex(limits) });
  },

  send(change, values, _, { qos }) {
    change({ maxrate: eightOf(values, 'tc-maxrate').map((kbps) => (qos && kbps === 0 ? NO_RATE_LIMIT : kbps)) });
  },

  objection(_, changed, { state, port, restoring }) {
    const key = Object.keys(changed).find((each) => Number(changed[each]) >= NO_RATE_LIMIT);
    if (key === undefined || restoring || !quirksOfPort(state, port).qos) return undefined;
    return [`dcb.maxrate.${key} is too high; the driver takes up to 2147G, or "unlimited"`, key];
  },
});
