import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../scripts/bundle.mjs';
import { brokenLinksIn } from '../support/markdown-links.js';
import { IS_CLONE, type Machine, recipeWith, TIMEOUT_MS, useMachines } from './recipes.js';

const PROGRAM = `
import { load, plan, type PlanReport } from 'portstate';

const report: PlanReport = await plan(await load(['node_modules/portstate/config/leaf100.yaml']), { simulate: 'sn2700' });
console.log(report.outcome, report.operations[0]?.setting);
// @ts-expect-error An outcome is one of a few words.
report.outcome = 'fine';
`;

describe.runIf(IS_CLONE)('an install with npm', { timeout: TIMEOUT_MS }, () => {
  const newMachine = useMachines();

  /** A simulated apply with a state folder takes the lock, which needs koffi's native part. */
  async function expectWorking({ sh }: Machine, command: string): Promise<void> {
    const output = await sh(`
      rm -rf node_modules dist
      ${command} apply --json --simulate sn2700 --state-dir ../state config/leaf100.yaml`);
    expect(JSON.parse(output)).toMatchObject({ outcome: 'changed' });
  }

  test('from a clone gives the command, the units and a manual whose links resolve', async () => {
    const [machine, recipe] = [await newMachine(), recipeWith('npm pack')];
    await machine.sh(recipe);
    await expectWorking(machine, 'portstate');
    expect(readdirSync(join(machine.folder, 'root/etc'), { recursive: true })).toEqual(
      expect.arrayContaining([
        'portstate',
        'default/portstate',
        'systemd/system/portstate.service',
        'systemd/system/portstate-sync.timer',
        'udev/rules.d/79-portstate.rules',
      ]),
    );
    expect(brokenLinksIn(join(machine.folder, 'prefix/lib/node_modules/portstate'))).toEqual([]);

    const firstLine = recipe.split('\n')[0];
    for (const page of ['README.md', 'docs/tutorial.md']) expect(readFileSync(page, 'utf8')).toContain(firstLine);
  });

  test('from Git gives a global command', async () => {
    const machine = await newMachine();
    await machine.sh(recipeWith('git+file'));
    await expectWorking(machine, 'portstate');
  });

  test('from Git into a project gives the command, and a library with types', async () => {
    const machine = await newMachine();
    writeFileSync(join(machine.folder, 'package.json'), '{"type": "module"}');
    writeFileSync(join(machine.folder, 'program.ts'), PROGRAM);
    await machine.sh('cd ..; npm install "git+file://$PWD/clone"');
    await expectWorking(machine, '../node_modules/.bin/portstate');

    const tsc = `'${ROOT}/node_modules/.bin/tsc' --strict --module nodenext --typeRoots '${ROOT}/node_modules/@types'`;
    expect(await machine.sh(`cd ..; ${tsc} --types node program.ts >&2; node program.js`)).toBe('changed split\n');
  });
});
