/** `portstate watch` on a simulated machine, under a clock that hardly moves by itself. */
import { writeFileSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { mtuOf, resets } from '../../support/couplings.js';
import type { Change, Fault } from '../../support/simulated-machine.js';
import type { Case, Transcript } from '../pin/transcript.js';
import { startServer } from './steps.js';

/** So that no pause of the controller ends by itself, even on a busy machine. */
const SLOWDOWN = 50;
const PORTS = { eth0: {}, eth1: {}, probe: {} };
const JUMBO = 'eth0: {mtu: 9000}';

interface Watch {
  /** Waits for so many more writes, which must be these, and for their run to end. */
  expectWrites(...lines: string[]): Promise<void>;
  /** A pass that mends the port `probe` must write nothing else. */
  expectQuiet(): Promise<void>;
  disturb(...changes: Change[]): void;
  skip(ms: number): void;
  setPorts(ports: string): void;
}

const configOf = (ports: string) => `ports: {probe: {description: probe}, ${ports}}`;
const PROBE = 'probe description "probe"';

/** Calls `use` after the first pass. Gives the log's lines that have a code, as `CODE message`. */
async function watching(
  transcript: Transcript,
  { ports = JUMBO, flags = '', faults = [] as Fault[] },
  use: (watch: Watch) => Promise<void>,
): Promise<string[]> {
  const { machine } = transcript;
  const realNow = performance.now.bind(performance);
  let [skippedMs, seen] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => realNow() / SLOWDOWN + skippedMs);
  const listeners = process.listeners('SIGINT');
  const stopper = () => process.listeners('SIGINT').find((listener) => !listeners.includes(listener));
  machine.log = '';
  const running = transcript.run(`watch --interval 1ms${flags}`, configOf(ports), ...faults);
  const until = (check: () => void) => vi.waitFor(check, { timeout: 60_000, interval: 10 });
  const watch: Watch = {
    async expectWrites(...lines) {
      await until(() =>
        expect(machine.writes.length, machine.writes.join('\n')).toBeGreaterThanOrEqual(seen + lines.length),
      );
      // A run on the simulator waits for nothing but turns of the event loop.
      for (let turn = 0; turn < 100; turn++) await nextTurn();
      expect(machine.writes.slice(seen)).toEqual(lines);
      seen += lines.length;
    },
    expectQuiet() {
      machine.disturb(['probe', 'description', '']);
      return watch.expectWrites(PROBE);
    },
    disturb: (...changes) => machine.disturb(...changes),
    skip: (ms) => void (skippedMs += ms),
    setPorts: (next) => writeFileSync(machine.configFile, configOf(next)),
  };
  try {
    await until(() => expect(machine.log).toContain('"READY"'));
    await use(watch);
  } finally {
    // It may not be listening yet.
    const stopping = setInterval(() => stopper()?.('SIGINT'), 5);
    await running.finally(() => {
      clearInterval(stopping);
      clock.mockRestore();
    });
  }
  const { code, stderr } = await running;
  expect(code).toBe(0);
  const entries = stderr.split('\n').flatMap((line) => (line.startsWith('{') ? JSON.parse(line) : []));
  return entries.flatMap(({ code, msg }) => (code ? `${code} ${msg}` : []));
}

const withCode = (log: string[], code: string) => log.filter((line) => line.startsWith(`${code} `));
const failing = (times: number): Fault[] => [{ does: 'fail', on: /^eth0 mtu/, times }];

export const CONTROLLER: Record<string, Case> = {
  async 'watch applies its files, and repairs only what they name'(transcript) {
    const machine = startServer(transcript, PORTS);
    await watching(transcript, {}, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000', PROBE);
      watch.disturb(mtuOf('eth0', 1400), mtuOf('eth1', 1400));
      await watch.expectWrites('eth0 mtu 9000');
    });
    expect(await machine.links()).toMatchObject({ eth0: 'down 9000', eth1: 'down 1400' });
    // A repair leaves the undo point of the apply.
    await machine.ends(0, 'rollback --force');
    expect(await machine.links()).toMatchObject({ eth0: 'down 1500' });
    await machine.ends(0, 'history');
  },

  async 'a repair puts back what it disturbs'(transcript) {
    const eth0 = { settings: { wol: { supported: 'pg', enabled: 'g' } } };
    startServer(transcript, { ...PORTS, eth0 }, resets('eth0', 'mtu', 'wol'));
    await watching(transcript, {}, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000', PROBE, 'eth0 wol g');
      watch.disturb(mtuOf('eth0', 1400));
      await watch.expectWrites('eth0 mtu 9000', 'eth0 wol g');
    });
  },

  async 'a port that fails is left alone for ever longer, and the others are still repaired'(transcript) {
    startServer(transcript, PORTS);
    const log = await watching(transcript, { faults: failing(2) }, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000 (fail)', PROBE);
      await watch.expectQuiet();
      watch.skip(2000);
      await watch.expectWrites('eth0 mtu 9000 (fail)');
      watch.skip(2000);
      await watch.expectQuiet();
      watch.skip(2000);
      await watch.expectWrites('eth0 mtu 9000');
    });
    expect(withCode(log, 'BACKING_OFF')).toEqual(
      [2, 4].map((seconds) =>
        expect.stringMatching(`eth0: backing off for ${seconds} ?s, since it could not be changed`),
      ),
    );
  },

  async 'changed files are applied, and end a pause'(transcript) {
    startServer(transcript, PORTS);
    const log = await watching(transcript, { faults: failing(1) }, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000 (fail)', PROBE);
      watch.setPorts(`${JUMBO}, eth1: {mtu: 4000}`);
      await watch.expectWrites('eth0 mtu 9000', 'eth1 mtu 4000');
    });
    expect(withCode(log, 'CONFIG_READ')).toHaveLength(2);
  },

  async 'SIGHUP ends a pause'(transcript) {
    startServer(transcript, PORTS);
    const others = process.listeners('SIGHUP');
    await watching(transcript, { faults: failing(1) }, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000 (fail)', PROBE);
      for (const listener of process.listeners('SIGHUP')) if (!others.includes(listener)) listener('SIGHUP');
      await watch.expectWrites('eth0 mtu 9000');
    });
  },

  async 'the last good config stays in force while the files are faulty'(transcript) {
    startServer(transcript, PORTS);
    const log = await watching(transcript, {}, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000', PROBE);
      watch.setPorts('eth0: {mtu: large}, eth1: {mtu: 4000}');
      watch.disturb(mtuOf('eth0', 1400));
      await watch.expectWrites('eth0 mtu 9000');
    });
    expect(withCode(log, 'CONFIG_INVALID')).toEqual([expect.stringContaining('the last good one stays')]);
  },

  async 'with --prune, a key that leaves the files returns to its earlier value'(transcript) {
    startServer(transcript, PORTS);
    await watching(transcript, { flags: ' --prune' }, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000', PROBE);
      watch.setPorts('eth1: {mtu: 1500}');
      await watch.expectWrites('eth0 mtu 1500');
    });
  },

  async 'a setting that keeps being changed back is contested, and then left for a while'(transcript) {
    startServer(transcript, PORTS);
    const log = await watching(transcript, {}, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000', PROBE);
      for (let round = 0; round < 4; round++) {
        watch.disturb(mtuOf('eth0', 1400));
        await watch.expectWrites('eth0 mtu 9000');
      }
      watch.disturb(mtuOf('eth0', 1400));
      await watch.expectQuiet();
      watch.skip(10_000);
      await watch.expectWrites('eth0 mtu 9000');
    });
    expect(withCode(log, 'CONTESTED')).toEqual([
      expect.stringContaining('eth0: another program keeps changing its mtu'),
    ]);
    expect(withCode(log, 'BACKING_OFF')[0]).toMatch(/10 ?s, since something keeps changing its mtu back/);
  },

  async 'a repair that another program undoes at once has not failed'(transcript) {
    startServer(transcript, PORTS);
    const faults: Fault[] = [{ does: 'ignore', on: /^eth0 mtu/, skip: 2 }];
    const log = await watching(transcript, { faults }, async (watch) => {
      await watch.expectWrites('eth0 mtu 9000', PROBE);
      watch.disturb(mtuOf('eth0', 1400));
      await watch.expectWrites('eth0 mtu 9000');
      watch.disturb(mtuOf('eth0', 1400));
      await watch.expectWrites('eth0 mtu 9000 (ignore)', 'eth0 mtu 9000');
    });
    expect([...withCode(log, 'BACKING_OFF'), ...withCode(log, 'NOT_VERIFIED')]).toEqual([]);
  },

  async 'a config that was rolled back is skipped until it changes'(transcript) {
    const machine = startServer(transcript, PORTS);
    await transcript.run('apply', configOf(JUMBO));
    await machine.expectUndone();
    const log = await watching(transcript, {}, async (watch) => {
      watch.setPorts('eth0: {mtu: 4000}');
      await watch.expectWrites('eth0 mtu 4000', PROBE);
    });
    expect(withCode(log, 'ROLLED_BACK')).toHaveLength(1);
  },

  async 'with --report-only, drift is logged and nothing is written'(transcript) {
    const machine = startServer(transcript, PORTS);
    const log = await watching(transcript, { flags: ' --report-only' }, (watch) => watch.expectWrites());
    expect(withCode(log, 'DRIFT')).toContain('DRIFT drift: eth0: mtu 1500 -> 9000');
    await machine.expectAsBefore();
  },

  async 'watch finishes what a killed run began'(transcript) {
    const eth0 = { settings: { wol: { supported: 'pg', enabled: 'g' } } };
    const machine = startServer(transcript, { ...PORTS, eth0 }, resets('eth0', 'mtu', 'wol'));
    await machine.applyUntilDeath('eth0: {mtu: 9000, admin: up}', 'die before', /admin/);
    const log = await watching(transcript, { ports: 'eth0: {mtu: 9000, admin: up}' }, (watch) =>
      watch.expectWrites('eth0 wol g', PROBE, 'eth0 admin up'),
    );
    expect(withCode(log, 'INTERRUPTED_RUN')).toHaveLength(1);
  },
};
