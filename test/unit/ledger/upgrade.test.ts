/** An older release's state folder meets a run that writes to no port, such as a refused sync. */
import { cpSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withLedger } from '../../../src/ledger/ledger.js';
import { openSite } from '../../../src/runs/open-site.js';
import { runCli, tempFolder } from '../../support/index.js';

async function afterRefusal(version: number, sample: string) {
  const [samples, stateDir] = [`test/unit/ledger/samples/${version}`, tempFolder()];
  const simulate = `${samples}/snapshot.json`;
  cpSync(`${samples}/${sample}`, stateDir, { recursive: true });
  const site = await openSite({ simulate, stateDir });
  const unsaved = await withLedger(site, 'sync', {}, (ledger) =>
    ledger.pass(ledger.stamp({ command: 'sync', user: 'root' }), { bootId: site.machine.bootId, outcome: 'refused' }),
  );
  site.machine.close();
  expect(unsaved).toEqual([]);
  const run = async (command: string) =>
    (await runCli([command, '--json', '--simulate', simulate, '--state-dir', stateDir])).json;
  return { files: readdirSync(stateDir), run };
}

test.each([1, 2])('an interrupted run of format %d can still be undone', async (version) => {
  const { files, run } = await afterRefusal(version, 'interrupted');
  expect(files).toContain('ledger.json');
  expect((await run('rollback')).undone).toMatchObject([{ name: 'swp1', setting: 'split' }]);
});

test('an open window keeps the files that the older timer reads', async () => {
  const { files, run } = await afterRefusal(2, 'histories/unconfirmed');
  expect(files).toEqual(expect.arrayContaining(['confirm.json', 'undo.json']));
  expect(files).not.toContain('ledger.json');
  expect((await run('history')).runs[0]).toMatchObject({ command: 'sync', outcome: 'refused' });
});
