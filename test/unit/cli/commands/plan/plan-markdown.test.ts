import { describe, expect, test } from 'vitest';
import { runCli } from '../../../../support/index.js';

const preview = (config: string, ...flags: string[]) => runCli(['plan', '--simulate', 'leaf100', ...flags], { config });

describe('plan --markdown', () => {
  test('is a verdict and a table that shows what disappears', async () => {
    const config = 'ports: {swp1: {split: 4}, swp5-8: {mtu: 9000}, swp10: {absent: true}}';
    const { code, stdout } = await preview(config, '--markdown', '--exit-code');
    expect(code).toBe(2);
    expect(stdout.replace(/`[^`]*config.yaml/, '`config.yaml').split('\n')).toEqual([
      '**Plan: 5 changes; no link flaps, 1 port disappears.**',
      '',
      '| Port or device | Setting | From | To | Effects |',
      '| --- | --- | --- | --- | --- |',
      '| `swp1` | split | `1` | `4` | removes `swp1`; `swp2` **disappears**; creates `swp1s0-3` |',
      '| `swp5-8` | mtu | `1500` | `9000` |  |',
      '',
      '**Notes**',
      '',
      '- `config.yaml:1`: `swp10: marked absent, but no split removes it, so it is left alone`',
      '',
    ]);
  });

  test.each(['ports: {swp1: {mtu: 99999}}', 'ports: ['])('puts the refusal of %j in the comment', async (config) => {
    const { code, stdout } = await preview(config, '--markdown');
    expect(code).toBe(1);
    expect(stdout).toMatch(/^\*\*Refused: 1 problem\. .*\n\n\*\*Problems\*\*\n\n- `.*config.yaml:\d`: `/);
  });

  test('cannot be combined with --json', async () => {
    expect((await preview('ports: {}', '--markdown', '--json')).json.problems[0].code).toBe('USAGE');
  });
});

describe('a hostile description', () => {
  const describing = (text: string): string => `ports: {swp1: {description: ${JSON.stringify(text)}}}`;

  test.each([
    ['a | b', '`"a \\| b"`'],
    ['a \\| b', '`"a \\u005c\\| b"`'],
    ['`x` ``` <img src=x> @all', '```` "`x` ``` <img src=x> @all" ````'],
    ['\x1b[2J\n# title\u202e', '`"\\u001b[2J\\u000a# title\\u202e"`'],
  ])('%j stays in one code span of one cell', async (text, cell) => {
    const { stdout } = await preview(describing(text), '--markdown');
    expect(stdout).toContain(`\n| \`swp1\` | description | \`none\` | ${cell} |  |\n`);
  });

  test('sends no control code to a terminal', async () => {
    const config = describing('\x1b]0;title\x07\x9b2J\r');
    const { stdout } = await runCli(['plan', '--simulate', 'leaf100'], {
      config,
      terminal: { columns: 80 },
      env: { NO_COLOR: '1' },
    });
    expect(stdout).toContain('"\\u001b]0;title\\u0007\\u009b2J\\u000d"');
    expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{C}/u);
  });
});
