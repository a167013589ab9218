import { expect, test } from 'vitest';
import { runCli } from '../../../support/index.js';

test.each([
  ['help', ''],
  ['help plan', 'plan'],
  ['help module', 'module'],
  ['help module show', 'module show'],
  ['module help eeprom', 'module eeprom'],
])('"%s" prints the help of "%s"', async (line, command) => {
  const { stdout } = await runCli([...command.split(' ').filter(Boolean), '--help']);
  expect(stdout).toContain(`Usage: portstate ${command}`);
  expect(await runCli(line.split(' '))).toMatchObject({ code: 0, stdout, stderr: '' });
});

test.each([
  ['help plna', "unknown command 'plna'\n(Did you mean plan?)"],
  ['help module shwo', "unknown command 'shwo' of 'module'\n(Did you mean show?)"],
  ['help plan more', "unknown command 'more' of 'plan'"],
])('"%s" is refused by name', async (line, message) => {
  expect(await runCli(line.split(' '))).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
