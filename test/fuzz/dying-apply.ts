/** An apply that stops dead at one write, as a killed process does, without the cost of starting one. */
import { parseConfig } from '../../src/config/load.js';
import type { Host } from '../../src/engine/host.js';
import { applyConfig } from '../../src/runs/apply/apply.js';
import { openHost } from '../../src/runs/open-host.js';
import type { Result } from '../../src/runs/results.js';

/** The object, with one method replaced. */
export function withMethod<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  method: Target[Name],
): Target {
  const get = (_: Target, key: string | symbol) => {
    const value = key === name ? method : target[key];
    return typeof value === 'function' ? value.bind(target) : value;
  };
  return new Proxy(target, { get });
}

/** `aim` chooses the write, and whether it still happens. There is a result only if the run never got to it. */
export function applyUntilDeath(host: Host, config: string, aim: number): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    let writesLeft = 0;
    let release = () => {};
    const store = withMethod(host.store, 'lock', async (request) => (release = await host.store.lock(request)));
    const backend = withMethod(host.backend, 'write', async (...args) => {
      if (writesLeft-- > 0) return host.backend.write(...args);
      if (aim % 2 === 0) await host.backend.write(...args);
      release();
      resolve(undefined);
      return new Promise(() => {});
    });
    applyConfig({ ...host, store, backend }, parseConfig([{ file: 'config.yaml', content: config }]), {
      force: true,
      onPlan: ({ operations }) => (writesLeft = (aim >> 1) % operations.length),
    }).then(resolve, reject);
  });
}

/** For the lab's agent. Gives the outcome of a run that lived. */
export async function applyToKernelUntilDeath(config: string, aim: number): Promise<string | undefined> {
  const host = await openHost();
  try {
    return (await applyUntilDeath(host, config, aim))?.outcome;
  } finally {
    host.backend.close();
  }
}
