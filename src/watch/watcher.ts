/** Decides when the controller looks: on kernel events, on changed files, when it asked to, and periodically. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Host } from '../engine/host.js';
import { hostNameOf } from '../engine/records/host-name.js';
import { readStoredState } from '../engine/records/stored-state.js';
import { Refusal } from '../model/refusal.js';
import { ConfigFiles } from './config-files.js';
import { Controller, type ControllerOptions, type WatchStatus } from './controller.js';
import { awaitIdleDevices, subscribeKernel } from './kernel-events.js';

export interface WatchOptions extends ControllerOptions {
  /** Aborting it ends the watch, and rolls back an apply that is under way. */
  signal: AbortSignal;
  /** The period of the full read, which finds the changes that the kernel does not announce. */
  intervalMs?: number;
  /** Called after the first pass. */
  onReady?: () => void | Promise<void>;
}

const DEFAULT_INTERVAL_MS = 30_000;
const FILE_POLL_MS = 500;
/** A burst of events gets at least this long to end. Under a storm, passes take no more than a third of the time. */
const COALESCE_MS = { least: 50, most: 1000 };

export class Watcher {
  /** Kernel events heard, overflows of their sockets, and passes made. */
  readonly counts = { events: 0, overflows: 0, passes: 0 };
  readonly #files: ConfigFiles;
  readonly #controller: Controller;
  #isDue = false;
  #hasLostEvents = false;
  #wakeUp: (() => void) | undefined;

  /** Throws a `Refusal` for what no later pass could mend. */
  constructor(
    readonly host: Host,
    paths: readonly string[],
    readonly options: WatchOptions,
  ) {
    if (paths.includes('-')) throw new Refusal('USAGE', 'standard input cannot be watched; name a file or a folder');
    const denied = options.reportOnly ? undefined : host.backend.whyReadOnly();
    if (denied !== undefined) throw new Refusal('NO_CAPABILITY', `${denied}, or pass --report-only`);
    // This refuses a state folder that belongs to a simulation.
    readStoredState(host, false);
    this.#files = new ConfigFiles(paths, () => hostNameOf(host));
    this.#controller = new Controller(host, this.#files, options);
  }

  get status(): WatchStatus {
    return this.#controller.status;
  }

  /** Reads the files again, and tries at once what it had backed off from. */
  reread(): void {
    this.#files.forget();
    this.#wake();
  }

  /** Resolves once the signal has ended it. */
  async run(): Promise<void> {
    const { signal } = this.options;
    const wake = (): void => this.#wake();
    const subscriptions = subscribeKernel(this.host, {
      onEvent: () => {
        this.counts.events += 1;
        wake();
      },
      onOverflow: () => {
        this.counts.overflows += 1;
        this.#hasLostEvents = true;
        wake();
      },
    });
    const filePoll = setInterval(() => this.#files.haveChanged() && wake(), FILE_POLL_MS);
    signal.addEventListener('abort', wake);
    try {
      await this.#loop();
    } finally {
      signal.removeEventListener('abort', wake);
      clearInterval(filePoll);
      for (const subscription of subscriptions) subscription.close();
    }
  }

  async #loop(): Promise<void> {
    const { signal, intervalMs = DEFAULT_INTERVAL_MS, onReady } = this.options;
    while (!signal.aborted) {
      await awaitIdleDevices(this.host, Object.keys(this.status.seen?.state.devices ?? {}));
      if (this.#hasLostEvents) this.host.log.warn({ code: 'OVERFLOW' }, 'kernel events were lost; reading everything');
      this.#isDue = this.#hasLostEvents = false;
      const startMs = performance.now();
      const wantedInMs = await this.#controller.pass();
      const restMs = Math.min(COALESCE_MS.most, 2 * (performance.now() - startMs));
      const rested = sleep(restMs, undefined, { ref: false });
      if (++this.counts.passes === 1 && !signal.aborted) await onReady?.();
      await this.#untilDue(Math.min(wantedInMs, intervalMs));
      if (!signal.aborted) await Promise.all([rested, sleep(COALESCE_MS.least)]);
    }
  }

  async #untilDue(timeoutMs: number): Promise<void> {
    if (this.#isDue || this.options.signal.aborted) return;
    const timer = setTimeout(() => this.#wake(), Math.max(0, timeoutMs));
    await new Promise<void>((resolve) => (this.#wakeUp = resolve));
    clearTimeout(timer);
  }

  #wake(): void {
    this.#isDue = true;
    this.#wakeUp?.();
  }
}
