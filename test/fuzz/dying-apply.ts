/** An apply that stops dead at one write, as a killed process does, without the cost of starting one. */
import type { Site } from '../../src/ledger/site.js';
import { parseConfig } from '../../src/reconcilers/config.js';
import { applyConfig } from '../../src/runs/apply/apply.js';
import { openSite } from '../../src/runs/open-site.js';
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
export function applyUntilDeath(site: Site, config: string, aim: number): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    let writesLeft = 0;
    let release = () => {};
    const store = withMethod(site.store, 'lock', async (request) => (release = await site.store.lock(request)));
    const machine = withMethod(site.machine, 'write', async (...args) => {
      if (writesLeft-- > 0) return site.machine.write(...args);
      if (aim % 2 === 0) await site.machine.write(...args);
      release();
      resolve(undefined);
      return new Promise(() => {});
    });
    applyConfig({ ...site, store, machine }, parseConfig([{ file: 'config.yaml', content: config }]), {
      force: true,
      onPlan: ({ operations }) => (writesLeft = (aim >> 1) % operations.length),
    }).then(resolve, reject);
  });
}

/** For the lab's agent. Gives the outcome of a run that lived. */
export async function applyToKernelUntilDeath(config: string, aim: number): Promise<string | undefined> {
  const site = await openSite();
  try {
    return (await applyUntilDeath(site, config, aim))?.outcome;
  } finally {
    site.machine.close();
  }
}
