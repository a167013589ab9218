import { expect, test } from 'vitest';
import { SimulatedMachine } from '../../support/simulated-machine.js';
import { portNamed, smallSwitch } from '../../support/snapshots.js';

test('the writes that were to follow a reload are not undone where a run died before it', async () => {
  const machine = new SimulatedMachine(smallSwitch('leaf100'));
  await machine.run('apply', 'ports: {swp1: {mtu: 9000, admin: up}}');
  const config = 'devices: {"*": {params: {fw_load_policy: flash}, activate: reload}}';
  expect((await machine.run('apply --force', config, { does: 'die after', on: /params/ })).killed).toBe(true);
  const { code, said } = await machine.run('rollback --force');
  expect(code, said).toBe(0);
  expect(portNamed(await machine.snapshot(), 'swp1').settings).toMatchObject({ mtu: { bytes: 9000 }, admin: 'up' });
});
