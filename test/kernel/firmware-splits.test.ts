import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { arrange, expectNoWrites, run, start } from './firmware-support.js';

const lab = useLab();

const records = () => lab.read(`${lab.stateDir}/records.json`);

test('an ice card gets one request across three applies and a reboot', async () => {
  await start(lab, 'models=nic');
  const config = 'ports: { nicp0: { split: 4 }, nicp0-3: { mtu: 9000 } }';
  for (let round = 0; round < 2; round++) {
    const { json } = await run(lab, 0, 'apply --json', config);
    expect(json).toMatchObject({
      outcome: 'pending',
      pending: [{ message: 'nicp0: split 4 is pending: reboot required' }],
    });
  }
  expect(await lab.log()).toEqual(['split p0 4', 'mtu p0 9000', 'mtu p1 9000']);
  expect(await records()).toContain('requested');

  await lab.control('reboot', 'clear');
  expect((await run(lab, 0, 'apply --json', config)).json.outcome).toBe('changed');
  expect(await lab.log()).toEqual([0, 1, 2, 3].map((number) => `mtu p${number} 9000`));
  expect(await records()).not.toContain('requested');
});

test('the request is reverted neither by a rollback nor by the old count', async () => {
  await start(lab, 'models=nic');
  await lab.control('fail mtu p1');
  const { json } = await run(lab, 3, 'apply --json', 'ports: { nicp0: { split: 4 }, nicp1: { mtu: 9000 } }');
  expect(json.left).toEqual(['the split of nicp0 by 4 stays requested, and takes effect at the next reboot']);
  await run(lab, 0, 'apply', 'ports: { nicp0: { split: 4 } }');
  expect((await run(lab, 0, 'apply', 'ports: { nicp0: { split: 2 } }')).text).toContain('it is not taken back');
  expect(await lab.log()).toEqual(['split p0 4', 'mtu p1 9000 FAILED']);
});

test('a request that the driver refuses is not taken for pending', async () => {
  await start(lab, 'models=nic');
  await lab.control('fail split any');
  await run(lab, 1, 'apply', 'ports: { nicp0: { split: 4 } }');
  await run(lab, 0, 'apply', 'ports: { nicp0: { split: 4 } }');
  expect(await lab.log()).toEqual(['split p0 4 FAILED', 'split p0 4']);
});

test("lowering a card's count needs --force", async () => {
  await start(lab, 'models=nic');
  await lab.sh('devlink port split nicp0 count 4');
  await lab.control('reboot', 'clear');
  const config = 'ports: { nicp0: { split: 2 } }';
  expect((await run(lab, 1, 'apply', config)).text).toContain('would remove 2 of its 4');
  expect(await lab.log()).toEqual([]);
  await run(lab, 0, 'apply --force', config);
  await run(lab, 0, 'apply', config);
  expect(await lab.log()).toEqual(['split p0 2']);
});

test('nfp has no ports until its driver is reloaded, and then the subports get their settings', async () => {
  await start(lab, 'models=nfp');
  const config = 'ports: { nfpp0: { split: 2, mtu: 9000 }, nfpp0s1: { speed: 40G }, nfpp1: { split: 4 } }';
  for (let round = 0; round < 2; round++)
    expect((await run(lab, 0, 'apply', config)).text).toContain('split 2 is pending: driver reload required');
  expect(await lab.log()).toEqual(['split p0 2', 'split p1 4']);
  expect(await lab.ports()).toEqual({});

  await lab.control('reboot');
  await run(lab, 0, 'apply', config);
  expect(await lab.ports()).toMatchObject({ p0s0: { mtu: '9000' }, p0s1: { mtu: '9000', modes: '40000x4' } });
  expect(await records()).not.toContain('requested');
  await expectNoWrites(lab, config);
});

test('a split nfp cage comes back whole before it is split anew', async () => {
  await start(lab, 'models=nfp');
  await arrange(lab, 'devlink port split nfpp1 count 2');
  await lab.control('reboot');
  const config = 'ports: { nfpp1: { split: 4 } }';
  expect((await run(lab, 0, 'apply', config)).text).toContain('then apply again to split by 4');
  await lab.control('reboot');
  await run(lab, 0, 'apply', config);
  await lab.control('reboot');
  expect(await lab.log()).toEqual(['unsplit p1s0', 'split p1 4']);
  await expectNoWrites(lab, config);
});
