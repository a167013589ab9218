import { escapeInvisible } from '../../../base/index.js';
import { blink } from '../../../inspect/identify.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { withSignals } from '../../process/signals.js';

const DEFAULT_DURATION_MS = 15_000;

export async function identify(session: Session, [key = '']: string[], flags: { duration?: number }): Promise<number> {
  const site = await session.site();
  const seconds = Math.ceil((flags.duration ?? DEFAULT_DURATION_MS) / 1000);
  const onStart = (name: string): void => {
    if (!session.json) session.printError([`Blinking ${escapeInvisible(name)} for ${seconds}s; Ctrl-C stops it.`]);
  };
  return withSignals(async (signal) => {
    const name = await blink(site, key, { seconds, signal, onStart });
    if (session.json) session.printJson('unchanged', { name, seconds, stopped: signal.aborted });
    return EXIT.ok;
  });
}
