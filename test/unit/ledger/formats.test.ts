/** What a release stored must open in every later one. `samples/N` was written in format N, and is never edited. */
import { cpSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runCli, tempFolder } from '../../support/index.js';
import { portNamed } from '../../support/snapshots.js';

const SAMPLES = 'test/unit/ledger/samples';

describe.each(readdirSync(SAMPLES).filter(Number))('format %s', (version) => {
  function switchWith(stateFolder: string) {
    const copy = tempFolder();
    cpSync(`${SAMPLES}/${version}/${stateFolder}`, copy, { recursive: true });
    const flags = ['--json', '--simulate', `${SAMPLES}/${version}/snapshot.json`, '--state-dir', copy];
    return async (args: string[], config?: string) => (await runCli([...args, ...flags], { config })).json;
  }
  const changes = (operations) => operations.map(({ name, setting, to }) => `${name} ${setting} ${to}`);

  test('the records still spare a second write and a second flash, and tell what to prune', async () => {
    const config = `
ports: { swp1: { split: 4 }, swp4: { speed: 25G } }
devices: { "*": { firmware: { version: 13.2010.3146, file: next.mfa2 } } }`;
    const { outcome, operations } = await switchWith('finished')(['plan', '--prune'], config);
    expect([outcome, changes(operations)]).toEqual(['pending', ['swp3 mtu 1500']]);
  });

  test('the undo point is undone', async () => {
    expect(changes((await switchWith('finished')(['rollback'])).undone)).toEqual(['swp1 split 1', 'swp3 mtu 2000']);
  });

  test('the journal is undone', async () => {
    expect(changes((await switchWith('interrupted')(['rollback'])).undone)).toEqual(['swp1 split 1']);
  });

  test('the saved plan is applied', async () => {
    const { applied } = await switchWith('finished')(['apply', '--plan', `${SAMPLES}/${version}/saved.plan`]);
    expect(changes(applied)).toEqual(['swp3 admin up']);
  });

  test.each(['finished', 'interrupted'])('the history of the %s folder goes on, and so does its undo', async (name) => {
    const run = switchWith(name);
    expect((await run(['apply'], 'ports: { swp4: { mtu: 7000 } }')).outcome).toBe('changed');
    expect((await run(['history'])).runs[0]).toMatchObject({ command: 'apply', outcome: 'changed' });
    expect(changes((await run(['rollback', '--force'])).undone)).toContain('swp4 mtu 1500');
  });

  // Format 1 kept no history.
  if (version === '1') return;

  describe('with several runs', () => {
    const FIVE_RUNS = [
      { number: 5, command: 'apply', outcome: 'changed', operations: [{ name: 'swp3', from: '3000', to: '4000' }] },
      { number: 4, command: 'rollback', undoes: [3] },
      { number: 3, undone_by: 4 },
      { number: 2, writes: 2 },
      { number: 1, comment: 'first' },
    ];
    const SAMPLES_AND_CONCERNS = [
      ['idle', 'rolled-back', 'RUN_FAILED'],
      ['unconfirmed', 'changed', 'UNCONFIRMED'],
      ['interrupted', 'interrupted', 'INTERRUPTED_RUN'],
    ];
    const concerns = async (run) => (await run(['status'], 'ports: { swp4: {} }')).concerns.map(({ code }) => code);
    const mtuOfSwp3 = async (run) => portNamed(await run(['snapshot']), 'swp3').settings.mtu.bytes;

    test.each(SAMPLES_AND_CONCERNS)(
      '%s: history and status tell all, and rollback --to reaches the first run',
      async (name, outcome, concern) => {
        const run = switchWith(`histories/${name}`);
        expect((await run(['history'])).runs).toMatchObject([{ number: 6, outcome }, ...FIVE_RUNS]);
        expect(await concerns(run)).toEqual([concern]);
        if (name !== 'idle') {
          expect(changes((await run(['rollback'])).undone)).toEqual(['swp3 mtu 4000']);
          expect(await concerns(run)).toEqual([]);
        }
        expect(changes((await run(['rollback', '--to', '1'])).undone)).toEqual(['swp1 split 1', 'swp3 mtu 2000']);
        expect(await mtuOfSwp3(run)).toBe(2000);
        expect(await concerns(run)).toEqual([]);
        const { runs } = await run(['history']);
        expect(runs.map(({ number }) => number).reverse()).toEqual([
          1,
          2,
          3,
          4,
          5,
          6,
          7,
          ...(name === 'idle' ? [] : [8]),
        ]);
      },
    );

    test('the open window refuses an apply, and its end leaves the run before it to be undone', async () => {
      const run = switchWith('histories/unconfirmed');
      expect((await run(['apply'], 'ports: { swp4: { mtu: 7000 } }')).problems).toMatchObject([
        { code: 'UNCONFIRMED' },
      ]);
      await run(['rollback']);
      await run(['rollback', '--to', '2']);
      expect(await mtuOfSwp3(run)).toBe(3000);
    });
  });
});
