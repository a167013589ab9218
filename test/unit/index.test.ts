import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as portstate from '../../src/index.js';
import { tempFolder } from '../support/index.js';

test('the library exports only what it promises', () => {
  expect(Object.keys(portstate).sort()).toEqual(['ConfigError', 'apply', 'load', 'observe', 'plan']);
});

test('load, plan, apply and observe work together', async () => {
  const machine = { simulate: 'leaf100', stateDir: tempFolder() };
  const config = await portstate.load(['config/leaf100.yaml']);
  const planned = await portstate.plan(config, machine);
  expect(planned.operations[0]).toMatchObject({
    setting: 'split',
    name: 'swp1',
    from: '1',
    to: '4',
    disappears: ['swp2'],
  });

  expect(await portstate.apply(config, machine)).toMatchObject({
    outcome: 'changed',
    applied: planned.operations,
    left: [],
  });
  expect((await portstate.plan(config, machine)).outcome).toBe('unchanged');
  const { ports, absent } = await portstate.observe(machine);
  expect(ports[0]).toMatchObject({ name: 'swp1s0', admin: 'up', speed: 25_000, mtu: 9100 });
  expect(absent).toMatchObject([{ name: 'swp2' }]);
});

test('a refusal is an outcome, and a file that cannot be parsed is an error', async () => {
  const file = join(tempFolder(), 'ports.yaml');
  writeFileSync(file, 'ports: { swp1: { mtu: 20000 } }');
  expect(await portstate.apply(await portstate.load([file]), { simulate: 'leaf100' })).toMatchObject({
    outcome: 'refused',
    problems: [{ code: 'BAD_MTU', place: { file, line: 1 } }],
  });
  writeFileSync(file, 'ports: [');
  await expect(portstate.load([file])).rejects.toBeInstanceOf(portstate.ConfigError);
});
