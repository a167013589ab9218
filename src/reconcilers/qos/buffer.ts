/** A port's headroom: the buffer of each priority, and each buffer's size. */
import type { Flat } from '../../config/desired.js';
import { byIndex, flatten } from '../../config/flat.js';
import { EIGHT } from '../../dcb/ieee.js';
import { quirksOfPort } from '../../model/drivers.js';
import { readingOf } from '../../model/setting-key.js';
import { MTU } from '../netdev/mtu-reading.js';
import { dcbSetting, eightOf } from './dcb-setting.js';

/** Drivers round a size up to whole cells, of at most this many bytes. */
const LARGEST_CELL = 256;

const valuesOf = (buffers: number[], sizes: number[]): Flat =>
  flatten({ 'prio-buffer': byIndex(buffers), 'buffer-size': byIndex(sizes) });

export const buffer = dcbSetting({
  name: 'buffer',
  needsQdisc: true,
  defaults: valuesOf(
    EIGHT.map(() => 0),
    EIGHT.map(() => 0),
  ),
  valuesOf: (ieee) => ieee.buffer && valuesOf(ieee.buffer.buffers, ieee.buffer.sizes),
  isNear: (asked, got) => got > asked && got - asked < LARGEST_CELL,

  send(change, values, ieee) {
    change({
      buffer: { ...ieee.buffer, buffers: eightOf(values, 'prio-buffer'), sizes: eightOf(values, 'buffer-size') },
    });
  },

  objection(values, changed, { state, port, restoring }) {
    const least = 2 * (readingOf(port, MTU)?.bytes ?? 0);
    const used = eightOf(values, 'prio-buffer').map((each) => `buffer-size.${each}`);
    const key = used.find((each) => Number(changed[each]) < least);
    if (key === undefined || restoring || !quirksOfPort(state, port).qos) return undefined;
    return [
      `dcb.buffer.${key} is too small; a buffer that a priority uses holds at least two packets, ${least} bytes`,
      key,
    ];
  },
});
