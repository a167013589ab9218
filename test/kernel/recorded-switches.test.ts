/** `--simulate sn2700` and `sn4700` against the driver that they were recorded from. `npm run record` renews them. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withoutAccidents } from '../../scripts/switch-snapshots.mjs';
import { runCli, tempFolder, useLab } from '../support/index.js';

const lab = useLab();

const SWITCHES = [
  { name: 'sn2700', example: 'config/leaf100.yaml', sample: 'leaf1', params: '{ fw_load_policy: flash }' },
  { name: 'sn4700', example: 'config/spine400.yaml', sample: 'spine1', params: '{ acl_region_rehash_interval: 3000 }' },
] as const;

/** After an example: a narrower split that brings a neighbour back, an unsplit, and the empty cage. */
const SEQUEL =
  'ports: { swp1: { split: 2, admin: up }, swp2: { admin: up }, swp3: { split: 1 }, swp32: { admin: up } }';

const withoutFolders = (text: string) => text.replace(/\S*\/config\.yaml/g, 'config.yaml');

/**
 * The simulator numbers netdevs and counts trainings in its own way, knows no new MAC address, and does not follow the power that a module draws.
 * It also remembers the module of a cage that a split has taken, which the kernel cannot show.
 */
function comparable(snapshot: string) {
  const { devices, cages, ports } = JSON.parse(snapshot, (key, value) => {
    if (value?.removedBy) return { ...value, settings: {} };
    if (key === 'module.power') return value.policy;
    return ['ifindex', 'carrierUps', 'carrierDowns', 'hardware'].includes(key) ? undefined : value;
  }).state;
  return { devices, cages, ports };
}

describe.each(SWITCHES)('$name', ({ name, example, sample, params }) => {
  test('starts as the driver does, and plans and ends as it does', async () => {
    await lab.resetSwitch(name, 'cages=32');
    const simulate = ['--simulate', name, '--state-dir', tempFolder()];
    const start = withoutAccidents(JSON.parse((await lab.portstate(['snapshot'])).stdout).state);
    const recorded = JSON.parse((await runCli(['snapshot', ...simulate])).stdout).state;
    expect(recorded, 'run `npm run record`').toEqual(start);

    const devices = `devices: { '*': { activate: reload, params: ${params} } }`;
    for (const config of [readFileSync(example, 'utf8'), `${SEQUEL}\n${devices}`]) {
      const real = await lab.portstate(['apply'], { config });
      const predicted = await runCli(['apply', ...simulate], { config });
      expect(real.stdout, real.stderr).toMatch(/^Done: \d+ changes/m);
      expect(withoutFolders(predicted.stdout)).toBe(withoutFolders(real.stdout));

      const end = comparable((await runCli(['snapshot', ...simulate])).stdout);
      await lab.waitForCarrier(...Object.values(end.ports).flatMap((port) => (port.carrier ? port.name : [])));
      expect(end).toEqual(comparable((await lab.portstate(['snapshot'])).stdout));
    }
  });

  test('is the switch of the sample repository', async () => {
    await lab.resetSwitch(name);
    const kept = JSON.parse(readFileSync(`deploy/config-repo/snapshots/${sample}.json`, 'utf8')).state;
    const now = withoutAccidents(JSON.parse((await lab.portstate(['snapshot'])).stdout).state);
    expect(kept, 'run `npm run record`').toEqual(now);
    const applied = await lab.portstate(['apply', '--host', sample, resolve('deploy/config-repo/ports')]);
    expect(applied.stdout, applied.stderr).toMatch(/^Done: /m);
  });
});
