/**
 * Follows the tutorial as a reader would. A `yaml` block is saved under the name in its first line, and each command of a
 * `console` block is run. An `sh` block is for a real machine, and is never run.
 */
import { spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { builtCommand, tempFolder } from '../../support/index.js';

const PAGE = readFileSync('docs/tutorial.md', 'utf8');
const SHORTHAND = /^sim\(\) \{ portstate --simulate \S+ .*\}$/;
/** What the page says that it leaves out: the reminder of the simulation, and the log. */
const LEFT_OUT = /^(Simulating \S+: no real port|\{"level":).*\n/gm;

const withoutTimes = (text: string) => text.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, 'TIME');

/** A command's exit code is 0, unless an `echo $?` after it shows another. */
function commandsIn(block: string) {
  const shown = /^\$ (.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+)\n)?/gm;
  return [...block.matchAll(shown)].map(([, command, output, code = '0']) => ({
    command,
    output: withoutTimes(output),
    code: Number(code),
  }));
}

const steps = [...PAGE.matchAll(/^```(yaml|console)\n([^]*?)^```/gm)].flatMap(([, language, block]) =>
  language === 'yaml' ? [{ file: /^# (\S+)\n/.exec(block)![1], text: block }] : commandsIn(block),
);

test('each command of the tutorial gives the output and the exit code that the page shows', async () => {
  const [folder, bin] = [tempFolder(), tempFolder()];
  symlinkSync(await builtCommand(), join(bin, 'portstate'));
  const [{ command: shorthand }, ...rest] = steps;
  // Nothing may run portstate but the shorthand, which keeps it on the simulator.
  expect(shorthand).toMatch(SHORTHAND);
  expect(rest.filter(({ command }) => command?.includes('portstate'))).toEqual([]);
  const run = (command: string) => {
    const script = ['exec 2>&1', shorthand, command].join('\n');
    const env = { PATH: `${bin}${delimiter}${process.env.PATH}` };
    const { stdout, status } = spawnSync('sh', ['-c', script], { cwd: folder, env, encoding: 'utf8', timeout: 60_000 });
    return { command, output: withoutTimes(stdout.replace(LEFT_OUT, '')), code: status };
  };

  let afterSleep = false;
  for (const step of rest) {
    if (step.file) writeFileSync(join(folder, step.file), step.text);
    else {
      // On a busy machine, the confirm timer may need longer than the page sleeps.
      if (afterSleep) await expect.poll(() => run(step.command), { timeout: 60_000, interval: 500 }).toEqual(step);
      else expect(run(step.command)).toEqual(step);
      afterSleep = step.command.startsWith('sleep ');
    }
  }
  expect(new Set(rest.flatMap(({ code }) => code ?? []))).toEqual(new Set([0, 1, 4]));
});
