/** A timer that has failed stays at work, and tries that fail cost the other runs nothing. */
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/reconcilers/config.js';
import { applyConfig } from '../../../src/runs/apply/apply.js';
import { openSite } from '../../../src/runs/open-site.js';
import { watchWindow } from '../../../src/runs/rollback/confirm-timer.js';
import { runCli, tempFolder, until } from '../../support/index.js';
import { portNamed, smallSwitch } from '../../support/snapshots.js';

const mtu = (bytes: number) => parseConfig([{ file: 'ports.yaml', content: `ports: {swp1: {mtu: ${bytes}}}` }]);
const fail = () => {
  throw new Error('injected failure');
};

async function simulated() {
  const [simulate, stateDir] = [join(tempFolder(), 'switch.json'), tempFolder()];
  writeFileSync(simulate, JSON.stringify(smallSwitch('leaf100')));
  const site = await openSite({ simulate, stateDir });
  const run = async (command: string) =>
    (await runCli([command, '--json', '--simulate', simulate, '--state-dir', stateDir])).json;
  async function applyUnconfirmed() {
    let windowId = '';
    await applyConfig(site, mtu(9000), { confirm: { lengthMs: 1, startTimer: async (id) => void (windowId = id) } });
    return windowId;
  }
  return { site, stateDir, run, applyUnconfirmed };
}

test('a timer that cannot open the machine says so, and tries again', async () => {
  const { site, run, applyUnconfirmed } = await simulated();
  let opened = 0;
  const open = async () => (++opened === 2 ? fail() : site);
  expect(await watchWindow(await applyUnconfirmed(), open, (work) => work())).toMatchObject({ outcome: 'changed' });
  site.machine.close();
  expect(portNamed(await run('snapshot'), 'swp1').settings.mtu.bytes).toBe(1500);
  const [second, first, apply] = (await run('history')).runs;
  expect([first.outcome, first.messages[0]]).toEqual(['rollback-incomplete', expect.stringContaining('injected')]);
  expect(apply.undone_by).toBe(second.number);
});

test('only an apply by hand takes over from a timer that has failed', async () => {
  const { site, run, applyUnconfirmed } = await simulated();
  const windowId = await applyUnconfirmed();
  const write = site.machine.write.bind(site.machine);
  site.machine.write = fail;
  const timer = watchWindow(
    windowId,
    async () => site,
    (work) => work(),
  );
  await until(async () => (await run('history')).runs[0].outcome === 'rollback-incomplete');
  expect((await run('history')).runs.at(-1).undone_by).toBeUndefined();
  expect((await applyConfig(site, mtu(9000), { follows: true })).plan.problems).toMatchObject([
    { code: 'UNCONFIRMED', message: expect.stringContaining('tries again') },
  ]);
  expect((await applyConfig(site, mtu(9000))).outcome).toBe('unchanged');
  site.machine.write = write;
  expect(await timer).toBeUndefined();
  site.machine.close();
  expect(portNamed(await run('snapshot'), 'swp1').settings.mtu.bytes).toBe(9000);
});

test("a follower's failed tries take their room in the history from the repairs", async () => {
  const { site, stateDir } = await simulated();
  site.machine.write = fail;
  for (let tries = 0; tries < 2; tries++)
    expect((await applyConfig(site, mtu(9000), { follows: true })).outcome).toBe('rolled-back');
  site.machine.close();
  expect(readdirSync(join(stateDir, 'history'))).toEqual(['1.repair.json', '2.repair.json']);
});

test('confirming an apply that has only taken over an interrupted repair keeps the undo point', async () => {
  const { site, run } = await simulated();
  await applyConfig(site, mtu(9000), { follows: true });
  await applyConfig(
    site,
    parseConfig([{ file: 'ports.yaml', content: 'ports: {swp1: {mtu: 4000}, swp2: {mtu: 4000}}' }]),
  );
  const write = site.store.write.bind(site.store);
  site.store.write = (name, content) => (name.endsWith('.repair.json') ? fail() : write(name, content));
  await applyConfig(site, mtu(9000), { follows: true });
  site.store.write = write;
  await applyConfig(site, mtu(9000), { confirm: { lengthMs: 60_000, startTimer: async () => undefined } });
  site.machine.close();
  expect((await run('history')).runs[1]).toMatchObject({ outcome: 'interrupted', repair: true });
  expect((await run('confirm')).outcome).toBe('changed');
  await run('rollback');
  expect(portNamed(await run('snapshot'), 'swp2').settings.mtu.bytes).toBe(1500);
});
