/** The confirm window on a simulated switch, with the timer in this process. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FolderStore } from '../../../src/ledger/store/folder-store.js';
import { parseConfig } from '../../../src/reconcilers/config.js';
import { applyConfig } from '../../../src/runs/apply/apply.js';
import { openSite } from '../../../src/runs/open-site.js';
import { watchWindow } from '../../../src/runs/rollback/confirm-timer.js';
import { runCli, tempFolder, until } from '../../support/index.js';
import { type Json, portNamed, smallSwitch } from '../../support/snapshots.js';

const IDLE = 'ports: {swp1: {mtu: 1500}}';
const codes = (problems: Json[]) => problems.map(({ code }) => code);
const paramsOf = ({ state }: Json) => Object.values<Json>(state.devices)[0].settings.params;

function simulated() {
  const [simulate, stateDir] = [join(tempFolder(), 'switch.json'), tempFolder()];
  const snapshot = smallSwitch('leaf100');
  paramsOf(snapshot).enable_sriov = { type: 'bool', mode: 'permanent', value: 'false' };
  writeFileSync(simulate, JSON.stringify(snapshot));
  const cli = (command: string, config?: string) =>
    runCli([...command.split(' '), '--simulate', simulate, '--state-dir', stateDir], { config });
  return {
    cli,
    run: async (command: string, config?: string) => (await cli(`${command} --json`, config)).json,

    /** Starts no timer. */
    async applyUnconfirmed(content: string, lengthMs: number) {
      const site = await openSite({ simulate, stateDir });
      let windowId = '';
      const confirm = { lengthMs, startTimer: async (id: string) => void (windowId = id) };
      const { outcome, plan } = await applyConfig(site, parseConfig([{ file: 'ports.yaml', content }]), { confirm });
      site.machine.close();
      expect(plan.problems).toEqual([]);
      expect(['changed', 'pending']).toContain(outcome);
      return { site, windowId };
    },

    /** Only the boot's id changes. */
    reboot() {
      const store = new FolderStore(stateDir, true);
      const kept = store.read<Json>('simulation.json');
      kept.hardware.state.bootId += ', again';
      store.write('simulation.json', kept);
    },
  };
}

test('status and history tell of a timer that has failed, and it tries again', async () => {
  const { run, applyUnconfirmed } = simulated();
  const { site, windowId } = await applyUnconfirmed('ports: {swp1: {mtu: 9000}}', 1);
  const write = site.machine.write.bind(site.machine);
  site.machine.write = () => {
    throw new Error('injected failure');
  };
  const timer = watchWindow(
    windowId,
    async () => site,
    (work) => work(),
  );
  try {
    await until(async () => codes((await run('status', IDLE)).concerns).includes('TIMER_FAILED'));
    expect((await run('status', IDLE)).ok).toBe(false);
    expect((await run('history')).runs.find(({ number }) => number === 2)).toMatchObject({
      command: 'timer',
      outcome: 'rollback-incomplete',
      messages: expect.arrayContaining([expect.stringContaining('injected failure')]),
    });
    expect(codes((await run('confirm')).problems)).toEqual(['TOO_LATE']);
  } finally {
    site.machine.write = write;
  }
  expect(await timer).toMatchObject({ outcome: 'changed' });
  site.machine.close();
  expect(portNamed(await run('snapshot'), 'swp1').settings.mtu.bytes).toBe(1500);
  expect(codes((await run('status', IDLE)).concerns)).toEqual(['NOT_CONFIRMED']);
  expect((await run('history')).runs[0]).toMatchObject({ command: 'timer', outcome: 'changed' });
});

describe('a permanent parameter, after a reboot', () => {
  async function rebooted({ isConfirmed }: { isConfirmed: boolean }) {
    const { run, applyUnconfirmed, reboot } = simulated();
    await applyUnconfirmed('devices: {"*": {params: {enable_sriov: true}}}', 3_600_000);
    if (isConfirmed) expect((await run('confirm')).outcome).toBe('changed');
    reboot();
    const isSet = async () => paramsOf(await run('snapshot')).enable_sriov.value === 'true';
    expect(await isSet()).toBe(true);
    return { run, isSet };
  }

  test('that came before its confirmation, is rolled back by the first apply', async () => {
    const { run, isSet } = await rebooted({ isConfirmed: false });
    expect(codes((await run('confirm')).problems)).toEqual(['TOO_LATE']);
    expect(codes((await run('apply', IDLE)).notes)).toContain('NOT_CONFIRMED');
    expect(await isSet()).toBe(false);
    expect((await run('history')).runs).toMatchObject([{ command: 'timer', undoes: [1] }, { undone_by: 2 }]);
  });

  test('that came before its confirmation, is rolled back by hand', async () => {
    const { run, isSet } = await rebooted({ isConfirmed: false });
    await run('rollback');
    expect(await isSet()).toBe(false);
  });

  test('stays if it was confirmed, and can still be undone', async () => {
    const { run, isSet } = await rebooted({ isConfirmed: true });
    await run('apply', IDLE);
    expect(await isSet()).toBe(true);
    await run('rollback --force');
    expect(await isSet()).toBe(false);
  });
});

test('confirm says that a refused apply has opened no window', async () => {
  const { cli, run } = simulated();
  expect((await run('apply --confirm 1h', 'ports: {swp1: {mtu: 60000}}')).outcome).toBe('refused');
  expect(await cli('confirm')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^No apply waits to be confirmed\.\sOne that was refused.* opens no window/),
  });
  expect((await run('confirm')).notes).toMatchObject([
    { code: 'NOTHING_TO_CONFIRM', message: expect.stringMatching(/refused.* opens no window/) },
  ]);
});
