/** What a release stored must open in every later one. `samples/N` was written in format N, and is never edited. */
import { cpSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { runCli, tempFolder } from '../../support/index.js';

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
});
