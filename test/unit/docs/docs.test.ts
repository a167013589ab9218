import { existsSync, readdirSync, readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { describe, expect, test } from 'vitest';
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

test('the configs of the manual are found', () => expect(configs.length).toBeGreaterThan(15));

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

describe('the page on commands', () => {
  const silent = { write() {}, isTTY: false };
  const program = buildProgram({ stdout: silent, stderr: silent, env: {} }, async () => {});
  const flagsOf = (command: Command) => command.options.flatMap(({ long, hidden }) => (hidden ? [] : long));
  const leavesOf = (command: Command, words: string[] = []): [string, Command][] => {
    const children = command.createHelp().visibleCommands(command);
    return children.length === 0
      ? [[words.join(' '), command]]
      : children.flatMap((child) => leavesOf(child, [...words, child.name()]));
  };
  // Every group of commands has a `help` of its own.
  const commands = leavesOf(program).filter(([name]) => !name.endsWith(' help'));

  function rowsUnder(heading: string): string[][] {
    const table = textOf('docs/commands.md').split(`\n${heading}\n`)[1].split('\n\n')[0];
    return table.split('\n').flatMap((line, index) =>
      index === 0
        ? []
        : [
            line
              .slice(1, -1)
              .split('|')
              .map((cell) => cell.trim()),
          ],
    );
  }
  const flagsIn = (cell: string) => [...cell.matchAll(/[` ](--[a-z0-9-]+)(?=[` ])/g)].map(([, flag]) => flag);
  const sorted = (words: unknown[]) => [...new Set(words)].sort();
  const ownFlags = new Map(
    rowsUnder('| Command | What it does | Its own flags |').map(([usage, , flags]) => [
      /^`([a-z ]+?)( [^a-z].*)?`$/.exec(usage)?.[1],
      `${usage} ${flags}`,
    ]),
  );

  /** From the command's row, and from the rows of the table on plan and apply that name it. */
  function documentedFlags(name: string): string[] {
    const cell = ownFlags.get(name) ?? '';
    const shared = rowsUnder('| Flag | For | Meaning |').filter(([, users]) =>
      (users === 'both' ? ['plan', 'apply'] : users.split(', ')).includes(name),
    );
    const [own, lender, exceptions = ''] = cell.split(/those of `(\w+)`/);
    const borrowed = lender ? documentedFlags(lender).filter((flag) => !flagsIn(exceptions).includes(flag)) : [];
    return [...flagsIn(own), ...borrowed, ...shared.flatMap(([flag]) => flagsIn(flag))];
  }

  test('has a row for every command, and for no other', () => {
    expect(sorted([...ownFlags.keys()])).toEqual(sorted(commands.map(([name]) => name)));
  });

  test('lists the flags that all commands have, and no others', () => {
    const listed = rowsUnder('| Flag | Meaning |').flatMap(([flags]) => flagsIn(flags));
    expect(sorted(listed)).toEqual(sorted([...flagsOf(program), '--help']));
  });

  test.each(commands)('gives %s its own flags, and no others', (name, command) => {
    expect(sorted(documentedFlags(name))).toEqual(sorted(flagsOf(command)));
  });
});
