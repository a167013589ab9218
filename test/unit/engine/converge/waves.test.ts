/** The waits between waves, on a simulator whose clock is the count of its pauses. */
import { expect, test } from 'vitest';
import { MemoryStore } from '../../../../src/ledger/store/memory-store.js';
import { buildModel } from '../../../../src/machine/simulator/models.js';
import { Simulator } from '../../../../src/machine/simulator/simulator.js';
import { parseConfig } from '../../../../src/reconcilers/config.js';
import { applyConfig } from '../../../../src/runs/apply/apply.js';
import { rollBack } from '../../../../src/runs/rollback/rollback.js';
import { runCli } from '../../../support/index.js';

const config = (text: string) => parseConfig([{ file: 'ports.yaml', content: Buffer.from(`ports: ${text}`) }]);
const FORCED = config('{"swp1-3": {speed: 40G}}');

/** Three lit members of a bond. The link of swp1 does not return once it has dropped. */
async function bonded() {
  const machine = new Simulator('leaf100', buildModel('leaf100', 4));
  const site = { machine, store: new MemoryStore(), log: { info() {}, warn() {}, error() {} } };
  await applyConfig(site, config('{"swp1-3": {admin: up}}'));
  const { state, dark } = machine.hardware;
  state.stacked = [{ ifindex: 100, name: 'bond0', kind: 'bond', mtu: 1500 }];
  for (const port of Object.values(state.ports).slice(0, 3)) port.usage = { ...port.usage, master: 'bond0' };
  dark['platform/leaf100.0/p1'] = 'No partner detected';
  const clock = { waitedMs: 0 };
  machine.pause = async (ms = 0) => void (clock.waitedMs += ms);
  return { site, clock };
}

test('without a flag, a link that stays dark is noted, and nothing is waited for again', async () => {
  const { site, clock } = await bonded();
  const { outcome, applied, plan } = await applyConfig(site, FORCED);
  expect([outcome, applied.length, clock.waitedMs]).toEqual(['changed', 3, 30_000]);
  expect(plan.notes.map(({ message }) => message)).toContain(
    'swp1: no link within 30s: No partner detected; the run went on without further waits',
  );
});

test('under --max-down it stops the run, and the other members are never touched', async () => {
  const { site } = await bonded();
  const { outcome, undone } = await applyConfig(site, FORCED, { maxDown: 1, keepGoing: true });
  expect([outcome, undone.map(({ name }) => name)]).toEqual(['rolled-back', ['swp1']]);
});

test('under --confirm, the waits last no longer than the window', async () => {
  const { site, clock } = await bonded();
  await applyConfig(site, FORCED, { confirm: { lengthMs: 5000, startTimer: async () => {} } });
  expect(clock.waitedMs).toBe(5000);
});

test("the timer's rollback waits for nothing", async () => {
  const { site, clock } = await bonded();
  await applyConfig(site, FORCED);
  clock.waitedMs = 0;
  const { undone } = await rollBack(site, { force: true, byTimer: true });
  expect([undone.length, clock.waitedMs]).toEqual([3, 0]);
});

test.each(['0', '-1', '1.5', 'all'])('--max-down %s is refused', async (value) => {
  const { code, stderr } = await runCli(['plan', '--simulate', 'leaf100', `--max-down=${value}`], {
    config: 'ports: {}',
  });
  expect(code).toBe(1);
  expect(stderr).toContain('1 or more');
});
