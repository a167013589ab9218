import { escapeInvisible } from '../../../base/wording.js';
import { COUNTER_GROUPS, type PortCounters } from '../../../inspect/counters.js';
import type { Style } from '../../text/style.js';
import { table } from '../../text/table.js';
import { paragraphs } from '../../text/wrap.js';

const TITLES = { hardware: 'hardware', cpu: 'CPU path', standard: 'standard', pfc: 'PFC frame', driver: 'driver' };

export function counterLines({ name, counters, rates }: PortCounters, style: Style): string[] {
  const blocks = COUNTER_GROUPS.map((group) => {
    const rows = Object.entries(counters[group]).map(([counter, value]) => {
      const rate = rates?.[group][counter];
      const rateText = rate === undefined ? '' : `${Number(rate.toFixed(1))}/s`;
      return [`  ${escapeInvisible(counter)}`, String(value), rateText];
    });
    const title = style.strong(`${escapeInvisible(name)}: ${TITLES[group]} counters`);
    return rows.length > 0 ? [title, ...table(rows, { rightAligned: [1, 2] })] : [];
  });
  return paragraphs(...blocks);
}
