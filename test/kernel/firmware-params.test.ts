import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { arrange, devices, expectNoWrites, firmware, killDuring, NEW, run, start, writes } from './firmware-support.js';

const lab = useLab();

// mlxsw has parameters of only two types, and does not show which driverinit value is in effect.
const SWITCH = 'models=leaf100 cages=4 all_params=1';
const REINIT = 'reload leaf100.0 driver_reinit';
const RUNTIME =
  'acl_region_rehash_interval: 4294967295, congestion_threshold: 0x10, flow_steering_mode: smfs, enable_roce: on';
const AT_INIT = 'params: { fw_load_policy: flash, enable_eth: false }';
const RELOADING = devices(AT_INIT, 'activate: reload');
const RELOADING_MLXSW = devices('params: { fw_load_policy: flash }', 'activate: reload');
const inEffect = async () => (await lab.devices())['leaf100.0'];

test('runtime and permanent parameters of each type are set once, and rolled back', async () => {
  await start(lab, SWITCH);
  const before = await lab.state();
  const config = devices(`params: { ${RUNTIME}, enable_sriov: true }`);
  expect((await run(lab, 0, 'apply', config)).stdout).toContain('takes effect at the next hard reset');
  expect(await inEffect()).toMatchObject({
    rehash: '4294967295',
    threshold: '16',
    steering: 'smfs',
    roce: '1',
    sriov: '1',
  });
  await expectNoWrites(lab, config);
  await run(lab, 0, 'rollback --force');
  expect(await lab.state()).toBe(before);
  expect(await writes(lab, 'reload')).toEqual([]);
});

test('a value that the driver refuses or ignores takes the others back', async () => {
  await start(lab, SWITCH);
  const before = await lab.state();
  const refused = await run(lab, 1, 'apply', devices('params:', '  enable_roce: true', '  flow_steering_mode: hmfs'));
  expect(refused.text).toMatch(/:5: error: .*The steering mode is dmfs or smfs/);
  expect(await lab.state()).toBe(before);
  await lab.control('ignore param any 1');
  expect((await run(lab, 1, 'apply', devices(`params: { ${RUNTIME} }`))).text).toMatch(
    /congestion_threshold 16 did not take/,
  );
  expect(await lab.state()).toBe(before);
});

test('unknown names and values of the wrong type are refused together', async () => {
  await start(lab, SWITCH);
  const faults: [string, RegExp][] = [
    ['enable_rocee: true', /enable_rocee.*enable_roce/],
    ['enable_sriov: 7', /true or false/],
    ['congestion_threshold: 65536', /0 to 65535/],
    ['acl_region_rehash_interval: -1', /0 to 4294967295/],
    ['fw_load_policy: rom', /0 to 255, or driver, flash/],
    [`flow_steering_mode: ${'x'.repeat(32)}`, /31 bytes/],
    ['enable_eth: false', /add "activate: reload"/],
  ];
  const { json } = await run(
    lab,
    1,
    'apply --json',
    devices('params:', ...faults.map(([line]) => `  ${line}`), '  enable_roce: true'),
  );
  expect(json.problems).toMatchObject(
    faults.map(([, message], index) => ({ line: 4 + index, message: expect.stringMatching(message) })),
  );
  expect(await lab.log()).toEqual([]);
});

test('a driverinit parameter is refused on a device that has no driver_reinit', async () => {
  await start(lab, 'models=nic all_params=1');
  const before = await lab.sh('devlink dev param');
  expect((await run(lab, 1, 'apply', RELOADING)).text).toContain('which the device does not support');
  expect(await lab.sh('devlink dev param')).toBe(before);
});

test('driverinit parameters and a new image share one reload', async () => {
  await start(lab, SWITCH);
  const config = devices(AT_INIT, 'activate: reload', firmware());
  await run(lab, 0, 'apply', config);
  expect(await writes(lab, 'flash', 'reload')).toEqual([`flash leaf100.0 ${NEW}`, REINIT]);
  expect(await inEffect()).toMatchObject({ running: NEW, load_policy: '1', eth: '0' });
  await expectNoWrites(lab, config);
});

test('the plan names a pending image that their reload would activate', async () => {
  await start(lab);
  await run(lab, 0, 'apply', devices(firmware()));
  expect((await run(lab, 0, 'plan', RELOADING_MLXSW)).stdout).toContain(`activates the pending firmware ${NEW}`);
});

test('a failure after the reload takes a second one to undo them', async () => {
  await start(lab);
  await arrange(lab, 'devlink port split swp1 count 2; ip link set swp1s0 mtu 9000 up');
  const everything = async () => [await lab.state(), await lab.sh('devlink dev param')];
  const before = await everything();
  await lab.control('fail mtu p3');
  await run(lab, 1, 'apply', `${RELOADING_MLXSW}ports: { swp3: { mtu: 9000 } }`);
  expect(await writes(lab, 'reload')).toEqual(['reload sn2700.0', 'reload sn2700.0']);
  expect(await everything()).toEqual(before);

  await run(lab, 0, 'apply', RELOADING_MLXSW);
  await run(lab, 0, 'rollback --force');
  expect(await everything()).toEqual(before);
});

test('with --keep-going, the ports keep their new settings through that second reload', async () => {
  await start(lab, SWITCH);
  const config = devices('params: { enable_eth: false, flow_steering_mode: hmfs }', 'activate: reload');
  await run(lab, 4, 'apply --keep-going', `${config}ports: { swp1: { split: 2, mtu: 9000, admin: up } }`);
  expect((await inEffect())?.eth).toBe('1');
  expect((await lab.ports()).p1s1).toMatchObject({ mtu: '9000', admin: 'up' });
});

test('a reload that is refused is not tried again to undo them', async () => {
  await start(lab, SWITCH);
  const before = await lab.sh('devlink dev param');
  await lab.control('fail reload any');
  await run(lab, 1, 'apply', RELOADING);
  expect(await lab.log()).toEqual([`${REINIT} FAILED`]);
  expect(await lab.sh('devlink dev param')).toBe(before);
});

test('a run that is killed between the parameter and the reload leaves the reload to the next', async () => {
  await start(lab, SWITCH);
  await lab.control('delay reload any 1500', 'fail reload any');
  await killDuring(lab, 'reload', RELOADING);
  await lab.control('clear');
  expect(await lab.sh('devlink dev param show platform/leaf100.0 name enable_eth')).toContain('value false');
  expect((await inEffect())?.eth).toBe('1');

  const { json } = await run(lab, 0, 'apply --json', devices(AT_INIT));
  expect(json).toMatchObject({ outcome: 'pending', pending: [{ code: 'PARAMS_PENDING' }] });
  await run(lab, 0, 'apply', RELOADING);
  expect(await writes(lab, 'reload')).toEqual([REINIT]);
  expect(await inEffect()).toMatchObject({ load_policy: '1', eth: '0' });
  await expectNoWrites(lab, RELOADING);
});

test('pruning one reloads only where the file still allows that', async () => {
  await start(lab, SWITCH);
  await run(lab, 0, 'apply', RELOADING);
  await lab.control('clear');
  expect((await run(lab, 1, 'apply --prune', 'ports: { swp1: { mtu: 1500 } }')).text).toContain(
    'add "activate: reload"',
  );
  expect(await lab.log()).toEqual([]);
  await run(lab, 0, 'apply --prune', devices('activate: reload'));
  expect(await inEffect()).toMatchObject({ load_policy: '0', eth: '1' });
});
