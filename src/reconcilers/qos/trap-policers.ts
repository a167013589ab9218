/** The limits on what a device sends to its CPU. */
import { differing, type Flat, flatten, isEmpty, mapValues, under } from '../../base/index.js';
import { getPolicers, setPolicer } from '../../devlink/trap-policers.js';
import { quirksOf } from '../hardware/drivers.js';
import { flatSchema, numbersText, ownersOf } from './flat-change.js';
import { flatSetting } from './flat-setting.js';
import { trapPolicersKey } from './keys.js';
import { defaultPolicer, POLICER_LIMITS } from './spectrum.js';

function whyRefused(key: string, value: number): string | undefined {
  const { rate, minBurst, maxBurst } = POLICER_LIMITS;
  if (key.endsWith('.rate')) return value > rate ? `a rate from 1 to ${rate}` : undefined;
  const fits = value >= minBurst && value <= maxBurst && Number.isInteger(Math.log2(value));
  return fits ? undefined : `a burst that is a power of two, from ${minBurst} to ${maxBurst}`;
}

export const trapPolicers = flatSetting<Flat>({
  key: 'trap-policers',
  stage: 'pools',
  schema: flatSchema,
  givenBy: trapPolicersKey,
  valuesOf: (reading) => reading,
  withValues: (reading, values) => ({ ...reading, ...values }),

  read(netlink, handle) {
    const policers = getPolicers(netlink, handle);
    return isEmpty(policers) ? undefined : flatten(mapValues(policers, (policer) => ({ ...policer })));
  },

  defaults({ device, reading }) {
    if (!quirksOf(device.driver).qos) return undefined;
    return flatten(Object.fromEntries(ownersOf(reading).map((id) => [id, defaultPolicer(Number(id))])));
  },

  check(wanted, { device, reading, refuse }) {
    for (const [key, value] of Object.entries(differing(wanted, reading))) {
      const accepted = quirksOf(device.driver).qos && whyRefused(key, Number(value));
      if (!(key in reading)) {
        const known = numbersText(ownersOf(reading));
        refuse('NO_SUCH_POLICER', `there is no policer ${parseInt(key)}; the device has ${known}`, key);
      } else if (accepted)
        refuse('OUT_OF_RANGE', `trap-policers.${key} cannot be ${value}; the driver takes ${accepted}`, key);
    }
    return wanted;
  },

  write: (netlink, changed, { device }) =>
    ownersOf(changed).flatMap((id) => setPolicer(netlink, device.id, Number(id), under(changed, id))),
});
