/** Gives the whole process the simulated clock and process id. */
import { world } from '../world/world.js';

export function replaceGlobals(): void {
  globalThis.Date = class extends Date {
    constructor(time: number | string = world.nowMs) {
      super(time);
    }

    static override now = (): number => world.nowMs;
  } as DateConstructor;
  performance.now = () => world.uptimeMs;
  process.uptime = () => world.uptimeMs / 1000;
  Object.defineProperty(process, 'pid', { get: () => world.caller.pid });
  Object.assign(globalThis, { setImmediate: queueMicrotask });
}
