import { escapeInvisible, messageOf } from '../../../base/index.js';
import type { ListenAddress } from '../../../watch/metrics-server.js';
import { DEFAULT_MODULE_INTERVAL_MS } from '../../../watch/module-sampler.js';
import { Watcher } from '../../../watch/watcher.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { progressReporter } from '../../log/progress.js';
import { withSignals } from '../../process/signals.js';

interface Flags {
  reportOnly?: boolean;
  metrics?: ListenAddress;
  prune?: boolean;
  skipFirmware?: boolean;
  maxDown?: number;
  interval?: number;
  moduleInterval?: number;
}

export function watch(session: Session, files: string[], flags: Flags): Promise<number> {
  return withSignals((signal) => watchUntil(signal, session, files, flags), ['SIGINT', 'SIGTERM']);
}

async function watchUntil(signal: AbortSignal, session: Session, files: string[], flags: Flags): Promise<number> {
  const { interval, metrics, moduleInterval = DEFAULT_MODULE_INTERVAL_MS, ...options } = flags;
  const watcher = new Watcher(await session.site(), files, {
    ...options,
    signal,
    intervalMs: interval,
    onProgress: progressReporter(session),
    moduleIntervalMs: metrics && moduleInterval,
    onState: (sentence) => notify(session, `STATUS=${escapeInvisible(sentence)}`).catch(() => undefined),
    onReady: () => announceReady(session),
  });
  const reread = (): void => watcher.reread();
  let stopServing: (() => void) | undefined;
  process.on('SIGHUP', reread);
  try {
    if (metrics) stopServing = await (await import('../../../watch/metrics-server.js')).serveMetrics(watcher, metrics);
    await watcher.run();
  } finally {
    stopServing?.();
    process.off('SIGHUP', reread);
  }
  session.log.info({ code: 'STOPPED' }, `stopped by ${String(signal.reason)}`);
  const { lastOutcome = 'unchanged', applies } = watcher.status;
  if (session.json) session.printJson(lastOutcome, { applies });
  return EXIT.ok;
}

async function notify({ io }: Session, state: string): Promise<void> {
  const socketName = io.env.NOTIFY_SOCKET;
  if (socketName) (await import('../../../watch/systemd.js')).notifySystemd(socketName, state);
}

async function announceReady(session: Session): Promise<void> {
  const { io, log } = session;
  try {
    await notify(session, 'READY=1');
  } catch (error) {
    log.warn({ code: 'NOT_NOTIFIED' }, `cannot notify systemd through ${io.env.NOTIFY_SOCKET}: ${messageOf(error)}`);
  }
  log.info({ code: 'READY' }, 'watching');
}
