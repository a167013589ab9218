/** Priority flow control. It and pause exclude each other. */
import { byIndex, type Flat, flatten } from '../../base/index.js';
import { EIGHT } from '../../dcb/ieee.js';
import { renewPause } from '../../ethtool/ioctls.js';
import type { Tunables } from '../../ethtool/tunables.js';
import { readingOf, type SettingKey, type State } from '../../model/index.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { dcbSetting } from './dcb-setting.js';
import { plainWording } from './flat-change.js';

const PAUSE: SettingKey<Tunables> = 'pause';

export const losslessPriorities = (values: Flat): number[] =>
  EIGHT.filter((each) => values[`prio-pfc.${each}`] === true);

const valuesOf = (enabled: number, delay: number): Flat =>
  flatten({ 'prio-pfc': byIndex(EIGHT.map((each) => (enabled & (1 << each)) !== 0)), delay });

export const pfc = dcbSetting({
  name: 'pfc',
  needs: { plan: [PAUSE] },
  defaults: valuesOf(0, 0),
  wording: (key, value) => plainWording(key.replace('prio-pfc.', ''), value),
  valuesOf: (ieee) => ieee.pfc && valuesOf(ieee.pfc.enabled, ieee.pfc.delay),
  stageFor: (values) => (losslessPriorities(values).length === 0 ? 'tuning' : 'qos'),

  send(change, values, ieee) {
    const enabled = losslessPriorities(values).reduce((mask, each) => mask | (1 << each), 0);
    change({ pfc: { ...ieee.pfc, enabled, delay: Number(values.delay) } });
  },

  // mlxsw sizes the headroom for PFC alone, which leaves none for pause, though pause still reads as on.
  afterSend(netlink, { state, port }) {
    if (quirksOfPort(state, port).qos) renewPause(netlink, port.ifindex);
  },

  objection(values, { delay }, { state, port, restoring }) {
    const { longestCable, pfcExcludesPause } = quirksOfPort(state, port);
    if (longestCable && !restoring && (delay === 0 || Number(delay) > longestCable))
      return [`dcb.pfc.delay is a cable length on this driver; give it in metres, from 1 to ${longestCable}`, 'delay'];
    const { rx, tx } = readingOf(port, PAUSE)?.values ?? {};
    if (!(rx || tx) || losslessPriorities(values).length === 0 || !pfcExcludesPause) return undefined;
    return ['PFC cannot be on beside pause, which the port has on; add "pause: { rx: off, tx: off }"'];
  },
});

export function whyPfcForbidsPause(state: State, port: Port): string | undefined {
  const priorities = losslessPriorities(readingOf(port, pfc.key)?.values ?? {});
  if (priorities.length === 0 || !quirksOfPort(state, port).pfcExcludesPause) return undefined;
  return `pause cannot be changed while priority flow control (PFC) is on, as it is for priority ${priorities.join(', ')}; remove the key, or add "dcb: { pfc: { prio-pfc: { all: off } } }"`;
}
