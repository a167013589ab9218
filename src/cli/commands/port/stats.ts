import { readCounters } from '../../../inspect/counters.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { paragraphs } from '../../text/wrap.js';
import { counterLines } from './stats-text.js';

export async function stats(session: Session, keys: string[], { interval }: { interval?: number }): Promise<number> {
  const ports = await readCounters(await session.site(), keys, interval);
  if (session.json) session.printJson('unchanged', { interval_seconds: interval && interval / 1000, ports });
  else session.print(paragraphs(...ports.map((port) => counterLines(port, session.style))));
  return EXIT.ok;
}
