import { escapeInvisible } from '../../../base/index.js';
import { COUNTER_GROUPS, type PortCounters, readCounters } from '../../../inspect/counters.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { paragraphs, table } from '../../text/layout.js';
import type { Style } from '../../text/style.js';

export async function stats(session: Session, keys: string[], { interval }: { interval?: number }): Promise<number> {
  const ports = await readCounters(await session.site(), keys, interval);
  if (session.json) session.printJson('unchanged', { interval_seconds: interval && interval / 1000, ports });
  else session.print(paragraphs(...ports.map((port) => counterLines(port, session.style))));
  return EXIT.ok;
}

const TITLES = { hardware: 'hardware', cpu: 'CPU path', standard: 'standard', pfc: 'PFC frame', driver: 'driver' };

function counterLines({ name, counters, rates }: PortCounters, style: Style): string[] {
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
