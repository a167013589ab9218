import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../../../scripts/bundle.mjs';
import { describeCommands } from '../../../scripts/deb/command-tree.mjs';
import { bashCompletion, fishCompletion, zshCompletion } from '../../../scripts/deb/completions.mjs';
import { manPage } from '../../../scripts/deb/man-page.mjs';
import { has, runCli, tempFolder } from '../../support/index.js';

describe.runIf(has('systemd-analyze'))('the units', () => {
  test('systemd finds no fault in them', async () => {
    const folder = tempFolder();
    for (const source of ['deploy/systemd', 'deploy/config-repo/pull']) {
      cpSync(join(ROOT, source), folder, { recursive: true });
    }
    // The check looks for each program, and these are not installed here.
    execFileSync('sh', ['-c', "sed -i -E 's/^ExecStart=portstate[^ ]*/ExecStart=true/' *.service"], { cwd: folder });
    const units = readdirSync(folder).filter((name) => /\.(service|timer)$/.test(name));
    expect(units).toHaveLength(6);
    const result = spawnSync('systemd-analyze', ['verify', '--man=no', ...units], { cwd: folder, encoding: 'utf8' });
    expect(result).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('what is made from the command tree', () => {
  let folder: string;
  const run = (command: string, ...args: string[]) =>
    execFileSync(command, args, { cwd: folder, encoding: 'utf8', env: { PATH: process.env.PATH, HOME: folder } });

  beforeAll(async () => {
    folder = tempFolder();
    const commands = await describeCommands(folder);
    writeFileSync(join(folder, 'portstate.1'), manPage(commands, '1.0.0'));
    writeFileSync(join(folder, 'bash'), bashCompletion(commands));
    writeFileSync(join(folder, '_portstate'), zshCompletion(commands));
    writeFileSync(join(folder, 'fish'), fishCompletion(commands));
  });

  test.runIf(has('man'))('the man page renders without a warning, and has what --help has', async () => {
    const page = run('sh', '-c', 'man --warnings -l portstate.1 2>warnings; ! grep . warnings >&2');
    const flags = (await runCli(['apply', '--help'])).stdout.match(/--[a-z-]+/g) ?? [];
    expect(flags).toContain('--confirm');
    expect(page.match(/--[a-z-]+/g)).toEqual(expect.arrayContaining(flags));
    for (const text of ['module eeprom port', 'the rollback was incomplete']) expect(page).toContain(text);
    expect(page).not.toContain('rollback-timer');
  });

  /** Each gives the output of completing a line. zsh completes only at a terminal. */
  const shells: Record<string, (line: string) => string> = {
    bash: (line) =>
      run(
        'bash',
        ...['--norc', '-c'],
        `. ./bash; COMP_WORDS=($0); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
        _portstate portstate "\${COMP_WORDS[-1]}" "\${COMP_WORDS[-2]}"; echo "\${COMPREPLY[@]}"`,
        line,
      ),
    fish: (line) => run('fish', '--no-config', '-c', 'source fish; complete -C $argv[1]', line),
    zsh: (line) =>
      run(
        'zsh',
        '-fc',
        `zmodload zsh/zpty; zpty shell TERM=dumb zsh -fi
        zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u; portstate() { echo "got $* e""nd" }'
        zpty -w shell "$0"$'\\t'
        zpty -r shell output '*got * end*'; echo "\${output##*got }"`,
        line,
      ),
  };

  describe.each(Object.keys(shells))('%s', (shell) => {
    test.runIf(has(shell)).each([
      ['portstate --json rol', 'rollback'],
      ['portstate module ee', 'eeprom'],
      ['portstate module eeprom --ba', '--bank'],
      ['portstate apply --req', '--require-link'],
      ['portstate apply --state', '--state-dir'],
      ['portstate import --from so', 'sonic'],
    ])('completes %s', (line, word) => {
      expect(shells[shell]?.(line)).toContain(word);
    });
  });
});
