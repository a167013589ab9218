/** Installs the last commit as users do. The packages come from npm's cache, or else its registry. */
import { execFile } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, describe, expect, test } from 'vitest';
import { ROOT } from '../../../scripts/bundle.mjs';

const QUIETLY = '--prefer-offline --no-audit --no-fund --loglevel=error';
const TIMEOUT_MS = 600_000;
const PROGRAM = `
import { load, plan, type PlanReport } from 'portstate';

const report: PlanReport = await plan(await load(['node_modules/portstate/config/leaf100.yaml']), { simulate: 'sn2700' });
console.log(report.outcome, report.operations[0]?.setting);
// @ts-expect-error An outcome is one of a few words.
report.outcome = 'fine';
`;

describe.runIf(existsSync(join(ROOT, '.git')))('an install', () => {
  // Not the run's folder, from which the checkout's node_modules can be seen.
  let base: string | undefined;
  const newFolder = (): string => mkdtempSync(join((base ??= mkdtempSync(join(tmpdir(), 'portstate-install-'))), 'a'));
  afterAll(() => base && rmSync(base, { recursive: true, force: true }));

  // `npm test` describes this checkout to its children, and npm would obey that.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name)),
  );
  const sh = async (cwd: string, script: string): Promise<string> =>
    (await promisify(execFile)('sh', ['-ec', script], { cwd, env })).stdout;

  /** A simulated apply with a state folder takes the lock, which needs koffi's native part. */
  async function expectWorking(cwd: string, command: string, home: string): Promise<void> {
    const output = await sh(
      cwd,
      `${command} apply --json --simulate sn2700 --state-dir state ${home}/config/leaf100.yaml`,
    );
    expect(JSON.parse(output)).toMatchObject({ outcome: 'changed' });
    expect(existsSync(join(cwd, home, 'deploy/systemd/portstate.service'))).toBe(true);
  }

  test('from npm pack gives a global command', { timeout: TIMEOUT_MS }, async () => {
    const folder = newFolder();
    // Packing builds, so it gets a clone.
    await sh(
      folder,
      `git clone -q '${ROOT}' clone
      ln -s '${ROOT}/node_modules' clone/node_modules
      (cd clone && npm pack --loglevel=error --pack-destination ..)
      rm -r clone
      npm install --global --prefix prefix ${QUIETLY} ./portstate-*.tgz`,
    );
    await expectWorking(folder, 'prefix/bin/portstate', 'prefix/lib/node_modules/portstate');
  });

  test('from Git gives the command, and a library with types', { timeout: TIMEOUT_MS }, async () => {
    const folder = newFolder();
    writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
    writeFileSync(join(folder, 'program.ts'), PROGRAM);
    await sh(folder, `npm install ${QUIETLY} "git+file://${ROOT}#$(git -C '${ROOT}' rev-parse HEAD)"`);
    await expectWorking(folder, 'node_modules/.bin/portstate', 'node_modules/portstate');

    const types = `--typeRoots '${ROOT}/node_modules/@types' --types node`;
    await sh(folder, `'${ROOT}/node_modules/.bin/tsc' --strict --module nodenext ${types} program.ts >&2`);
    expect(await sh(folder, 'node program.js')).toBe('changed split\n');
  });
});
