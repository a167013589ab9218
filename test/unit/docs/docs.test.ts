import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { buildProgram } from '../../../src/cli/program.js';
import { runCli } from '../../support/index.js';
import { linksOf } from '../../support/markdown-links.js';

const PAGES = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))];
const textOf = (page: string) => readFileSync(page, 'utf8');

const configs = PAGES.flatMap((page) =>
  [...textOf(page).matchAll(/^```yaml\n([^]*?)^```/gm)].flatMap(([, block], index) =>
    /^(ports|devices|profiles):/m.test(block) ? { name: `${page}, block ${index + 1}`, block } : [],
  ),
);

test.each(configs)('the config in $name is valid', async ({ block }) => {
  expect(await runCli(['validate'], { config: block })).toMatchObject({ code: 0, stderr: '' });
});

test("the README's plan is the one that its config gives", async () => {
  const [, config, plan] = /```yaml\n([^]*?)```[^]*?```console\n\$ .*\n([^]*?)```/.exec(textOf('README.md'))!;
  expect((await runCli(['plan', '--simulate', 'sn2700'], { config })).stdout).toBe(plan);
});

test('the explanation in the manual is the one that its config gives', async () => {
  const [, config, shown] = /```yaml\n([^]*?)```[^]*?```console\n\$ .*\n([^]*?)```/.exec(textOf('docs/selectors.md'))!;
  const { stdout } = await runCli(['explain', 'swp7', '--host', 'leaf1', '--simulate', 'sn2700'], { config });
  expect(stdout.replace(/\S*config\.yaml/g, 'fleet.yaml')).toBe(shown);
});

test('the README lists every page, and every link leads somewhere', () => {
  expect(PAGES.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
  expect(PAGES.flatMap(linksOf).filter((path) => !existsSync(path))).toEqual([]);
});

test('the page on commands names every command and flag', () => {
  const silent = { write() {}, isTTY: false };
  const wordsOf = (command) => [
    ...command.options.map(({ long }) => long),
    ...command
      .createHelp()
      .visibleCommands(command)
      .flatMap((child) => [child.name(), ...wordsOf(child)]),
  ];
  const words = wordsOf(buildProgram({ stdout: silent, stderr: silent, env: {} }, async () => {}));
  expect(words.filter((word) => !textOf('docs/commands.md').includes(word))).toEqual([]);
});
