import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseListenAddress } from '../../../src/cli/commands/watch/listen-address.js';
import { BackOff } from '../../../src/watch/back-off.js';
import { ConfigFiles } from '../../../src/watch/config-files.js';
import { tempFolder } from '../../support/temp-folder.js';

test.each([
  ['9732', '127.0.0.1'],
  [':9732', '127.0.0.1'],
  ['192.0.2.1:9732', '192.0.2.1'],
  ['[::1]:9732', '::1'],
])('the metrics address %s is on %s', (text, host) => {
  expect(parseListenAddress(text)).toEqual({ host, port: 9732 });
});

test.each([
  ['a plain write', [{}], 2000],
  ['a split', [{ effects: [{ on: 'unit', does: 'resets' }] }], 2000],
  ['a flash, after the port has gone down for it', [{}, { permanent: 'it stays' }], 600_000],
  ['a reload, after a parameter', [{}, { effects: ['unit', 'cage'].map((on) => ({ on, does: 'resets' })) }], 600_000],
])('a failed try with %s is paused accordingly', (_, parts, lengthMs) => {
  const base = { subject: 'unit', name: 'unit', units: ['unit'], to: 1, fromText: '', toText: '', effects: [] };
  const tried = parts.map((part, index) => ({ ...base, setting: `setting ${index}`, ...part }));
  expect(new BackOff().review(tried, [], 0)).toMatchObject([{ unit: 'unit', lengthMs }]);
});

describe('the config in force', () => {
  function follow(): { file: string; files: ConfigFiles; keysAfter: (text: string) => Promise<string[] | undefined> } {
    const file = join(tempFolder(), 'ports.yaml');
    const files = new ConfigFiles([file], () => 'leaf1');
    const keysAfter = async (text: string): Promise<string[] | undefined> => {
      writeFileSync(file, text);
      await files.refresh();
      return files.inForce?.ports.map(({ key }) => key);
    };
    return { file, files, keysAfter };
  }

  test('is any that parses until one is valid, and then the last valid one', async () => {
    const { file, files, keysAfter } = follow();
    expect(await keysAfter('ports: [')).toBeUndefined();
    expect(await keysAfter('ports: {swp1: {mut: 9000}}')).toEqual(['swp1']);
    expect(await keysAfter('ports: {swp22: {mtu: 9000}}')).toEqual(['swp22']);
    expect(await keysAfter('ports: {swp333: {mut: 9000}}')).toEqual(['swp22']);
    expect(await keysAfter('')).toEqual(['swp22']);
    rmSync(file);
    await files.refresh();
    expect([files.isBehind, files.problems[0]?.code]).toEqual([true, 'UNREADABLE']);
  });

  test('is never the first half of a file that is being written', async () => {
    const { file, files, keysAfter } = follow();
    await keysAfter('ports: {swp1: {mtu: 9000}}');
    const half = keysAfter('ports:\n  swp2: {mtu: 9000}\n');
    writeFileSync(file, '  swp3: {mtu: 9000}\n', { flag: 'a' });
    expect(await half).toEqual(['swp1']);
    await files.refresh();
    expect(files.inForce?.ports).toHaveLength(2);
  });
});
