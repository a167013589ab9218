import { expect, test } from 'vitest';
import { MemoryStore } from '../../../../src/ledger/store/memory-store.js';
import { buildModel } from '../../../../src/machine/simulator/models.js';
import { Simulator } from '../../../../src/machine/simulator/simulator.js';
import { parseConfig } from '../../../../src/reconcilers/config.js';
import { applyConfig } from '../../../../src/runs/apply/apply.js';
import { rollBack } from '../../../../src/runs/rollback/rollback.js';

test('a rollback that does not get to its reload lists no port setting that is in place', async () => {
  const machine = new Simulator('leaf100', buildModel('leaf100', 4));
  const site = { machine, store: new MemoryStore(), log: { info() {}, warn() {}, error() {} } };
  const apply = (content: string) => applyConfig(site, parseConfig([{ file: 'config.yaml', content }]));
  await apply('ports: {swp1: {mtu: 9000}, swp2: {split: 2}, swp3: {description: uplink}}');
  await apply(
    '{ports: {swp1: {mtu: 4000}}, devices: {platform/*: {params: {fw_load_policy: flash}, activate: reload}}}',
  );

  const write = machine.write.bind(machine);
  machine.write = (operation) => {
    if (operation.setting === 'params') throw new Error('no');
    return write(operation);
  };
  const { left, undone } = await rollBack(site, { force: true });

  expect(undone.map(({ name, toText }) => `${name} ${toText}`)).toEqual(['swp1 9000']);
  expect(left).toEqual([
    expect.stringMatching(/^platform\/leaf100.0: params fw_load_policy .* failed: no$/),
    'platform/leaf100.0: reload driver_reinit is still to do',
  ]);
});
