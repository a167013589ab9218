import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildModel } from '../../../../src/machine/simulator/models.js';
import { toSnapshot } from '../../../../src/machine/snapshot.js';
import { runCli, tempFolder } from '../../../support/index.js';

const RELOAD = 'devices: { "*": { activate: reload, params: { fw_load_policy: flash } } }';
const SPLIT = 'ports: { swp1: { split: 2 } }';

/** swp1 and swp3 are members of the master. */
async function planText(kernelRelease: string, kind: string, uppers: string[] | undefined, config: string) {
  const state = { ...buildModel('leaf100').state, kernelRelease };
  state.stacked.push({ ifindex: 900, name: 'top', kind, mtu: 1500, uppers });
  for (const port of Object.values(state.ports).filter(({ name }) => ['swp1', 'swp3'].includes(name))) {
    port.usage.master = 'top';
    port.settings.membership = { master: 'top', kind, order: 1, options: {}, vlans: [] };
  }
  const snapshot = join(tempFolder(), 'snapshot.json');
  writeFileSync(snapshot, JSON.stringify(toSnapshot(state)));
  const { code, stdout, stderr } = await runCli(['plan', '--force', '--simulate', snapshot], { config });
  expect(code, stderr).toBe(0);
  return stdout;
}

test.each([
  ['6.1.0', 'bridge', ['top.10'], RELOAD, true],
  ['6.1.0', 'bond', ['br0'], SPLIT, true],
  ['6.1.0', 'bridge', ['top.10'], SPLIT, false],
  ['6.1.0', 'bridge', undefined, RELOAD, false],
  ['6.12.0', 'bridge', ['top.10'], RELOAD, false],
])('on Linux %s, a %s under %j and %j: the plan warns: %s', async (release, kind, uppers, config, warns) => {
  const warning = `loses its place in top, since before Linux 6.6 the driver lets no port join a ${kind}`;
  expect((await planText(release, kind, uppers, config)).includes(warning)).toBe(warns);
});
