/** Runs as a process of its own inside a namespace, and gives itself SIGKILL at a chosen write to the kernel. */
import type { Site } from '../../src/ledger/site.js';
import { parseConfig } from '../../src/reconcilers/config.js';
import { applyConfig } from '../../src/runs/apply/apply.js';
import { openSite } from '../../src/runs/open-site.js';
import { watchWindow } from '../../src/runs/rollback/confirm-timer.js';

const parse = (config: string) => parseConfig([{ file: 'killed.yaml', content: config }]);

/** With 0 it dies just before the first write, and otherwise just after so many. */
function dyingAfter(site: Site, writes: number): Site {
  const write = site.machine.write.bind(site.machine);
  const dieIfDue = () => writes === 0 && process.kill(process.pid, 'SIGKILL');
  site.machine.write = async (...args) => {
    dieIfDue();
    const warnings = await write(...args);
    writes--;
    dieIfDue();
    return warnings;
  };
  return site;
}

export async function apply(config: string, writes: number): Promise<void> {
  await applyConfig(dyingAfter(await openSite(), writes), parse(config), { force: true });
}

/** The apply ends well, and the same process then is its timer. */
export async function timer(config: string, writes: number): Promise<void> {
  let windowId = '';
  const confirm = { lengthMs: 1, startTimer: async (id: string) => void (windowId = id) };
  await applyConfig(await openSite(), parse(config), { confirm });
  await watchWindow(
    windowId,
    async () => dyingAfter(await openSite(), writes),
    (work) => work(),
  );
}
