/** A port's headroom: the buffer of each priority, and each buffer's size. */
import { byIndex, type Flat, flatten } from '../../base/index.js';
import { readingOf, type State } from '../../model/index.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { MTU } from '../netdev/readings.js';
import { dcbSetting, eightOf, ZEROS } from './dcb-setting.js';
import { roundedToCells } from './spectrum.js';

/** Drivers round a size up to whole cells, of at most this many bytes. */
const LARGEST_CELL = 256;
/** The chip counts headroom in 16 bits of cells. */
const MOST_BYTES = { 'spectrum-1': 0xffff * 96, 'spectrum-2': 0xffff * 144 };

/** mlxsw gives a buffer that a priority uses at least two packets, or four on a port of eight lanes. */
function leastSize(state: State, port: Port): { from: number; rounded: number } {
  const [cage, mtu] = [state.cages[port.cage], readingOf(port, MTU)?.bytes ?? 0];
  const packets = cage?.panel && cage.panel.lanes / cage.split >= 8 ? 4 : 2;
  const { cellSize = 1 } = quirksOfPort(state, port);
  return { from: packets * mtu, rounded: packets * roundedToCells(mtu, { cellSize }) };
}

const usedSizes = (values: Flat): string[] => eightOf(values, 'prio-buffer').map((each) => `buffer-size.${each}`);

const valuesOf = (buffers: number[], sizes: number[]): Flat =>
  flatten({ 'prio-buffer': byIndex(buffers), 'buffer-size': byIndex(sizes) });

export const buffer = dcbSetting({
  name: 'buffer',
  needsQdisc: true,
  defaults: valuesOf(ZEROS, ZEROS),
  valuesOf: (ieee) => ieee.buffer && valuesOf(ieee.buffer.buffers, ieee.buffer.sizes),
  isNear: (asked, got) => got > asked && got - asked < LARGEST_CELL,

  /** The least size is 0 here. To write it as a number would pin it, and it would no longer follow the MTU. */
  normalised(values, state, port) {
    const { from, rounded } = leastSize(state, port);
    const isLeast = (key: string): boolean => Number(values[key]) >= from && Number(values[key]) <= rounded;
    const least = quirksOfPort(state, port).qos ? usedSizes(values).filter(isLeast) : [];
    return { ...values, ...Object.fromEntries(least.map((key) => [key, 0])) };
  },

  send(change, values, ieee) {
    change({
      buffer: { ...ieee.buffer, buffers: eightOf(values, 'prio-buffer'), sizes: eightOf(values, 'buffer-size') },
    });
  },

  objection(values, changed, { state, port, restoring }) {
    const chip = quirksOfPort(state, port).qos;
    if (restoring || !chip) return undefined;
    const total = eightOf(values, 'buffer-size').reduce((sum, size) => sum + size);
    const grown = Object.keys(changed).find((key) => key.startsWith('buffer-size.'));
    if (total > MOST_BYTES[chip])
      return [`dcb.buffer.buffer-size would sum to ${total} bytes; a port has no more than ${MOST_BYTES[chip]}`, grown];
    const { from } = leastSize(state, port);
    const key = usedSizes(values).find((each) => Number(changed[each]) > 0 && Number(changed[each]) < from);
    if (key === undefined) return undefined;
    return [
      `dcb.buffer.${key} is too small; a buffer that a priority uses takes ${from} bytes or more, or 0 for the least`,
      key,
    ];
  },
});
