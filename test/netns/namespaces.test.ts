/** Network namespaces that share a state folder. Each has an eth0 with the same ifindex. Judged by ip. */
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';
import { inBoot, mtus } from './identity-support.js';

const box = useNamespace();
const make = (name: string, mtu: number, address = '') => `
  ip netns add ${name}
  ip -n ${name} link add eth0 index 101 ${address && `address ${address}`} mtu ${mtu} type veth peer other index 102`;

async function run(namespace: string, args: string, port?: string, prefix = '') {
  const config = port ? await box.write(`${namespace}.yaml`, `ports: { ${port} }`) : '';
  const { stdout, stderr } = await box.trySh(
    `${prefix} ip netns exec ${namespace} $PORTSTATE ${args} --json ${config}`,
  );
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}
const both = async () => [(await mtus(box, 'red')).eth0, (await mtus(box, 'blue')).eth0];
const prune = (namespace: string, prefix = '') => run(namespace, 'apply --prune', 'other: { mtu: 1500 }', prefix);

// The mount is the sandbox's own, and keeps the names from the machine.
beforeAll(async () => void (await box.sh('mount -t tmpfs none /run')));

beforeEach(async () => {
  await box.reset();
  await box.sh(`ip -all netns del; ${make('red', 1400)}; ${make('blue', 9000)}`);
});

test('neither uses nor destroys the records and the undo point of the other', async () => {
  await run('red', 'apply', 'eth0: { mtu: 2000 }');
  expect((await run('blue', 'rollback --force')).outcome).toBe('unchanged');
  expect((await prune('blue')).outcome).toBe('unchanged');
  expect(await both()).toEqual([2000, 9000]);
  await run('blue', 'apply', 'eth0: { mtu: 3000 }');
  await run('red', 'rollback --force');
  expect(await both()).toEqual([1400, 3000]);
  await prune('blue');
  expect(await both()).toEqual([1400, 9000]);
});

test('each has a confirm window of its own, and a timer that runs in it', async () => {
  await run('red', 'apply --confirm 2m', 'eth0: { mtu: 2000 }');
  expect((await run('blue', 'confirm')).outcome).toBe('unchanged');
  expect((await run('blue', 'apply --confirm 1s', 'eth0: { mtu: 3000 }')).outcome).toBe('changed');
  await box.until(async () => (await both())[1] === 9000);
  expect((await run('red', 'confirm')).outcome).toBe('changed');
  expect(await both()).toEqual([2000, 9000]);
});

test('a run in one holds up none in the other, which leaves its journal alone', async () => {
  await box.write('dark.yaml', 'ports: { eth0: { mtu: 2000 }, other: { admin: down } }');
  const pid = await box.sh(`
    ip -n red link set eth0 up; ip -n red link set other up
    ip netns exec red $PORTSTATE apply --require-link 2m dark.yaml > /dev/null 2>&1 &
    echo $!`);
  await box.until(async () => (await both())[0] === 2000);
  expect((await run('blue', 'apply --lock-timeout 1s', 'eth0: { mtu: 3000 }')).outcome).toBe('changed');
  await box.sh(`kill -KILL ${pid}`);
  await run('blue', 'rollback --force');
  expect(await both()).toEqual([2000, 9000]);
  await run('red', 'rollback');
  expect(await both()).toEqual([1400, 9000]);
});

test('two that start at once on an empty folder each get their own part', async () => {
  await Promise.all([run('red', 'apply', 'eth0: { mtu: 2000 }'), run('blue', 'apply', 'eth0: { mtu: 3000 }')]);
  await Promise.all([run('red', 'rollback --force'), run('blue', 'rollback --force')]);
  expect(await both()).toEqual([1400, 9000]);
});

test('a namespace that is made anew under the same name inherits nothing', async () => {
  await run('red', 'apply', 'eth0: { mtu: 2000 }');
  await box.sh(`ip netns del red; ${make('red', 2000)}`);
  await run('red', 'rollback --force');
  await prune('red');
  expect(await both()).toEqual([2000, 9000]);
});

test('after a reboot each finds its records by its name, in whatever order they are made', async () => {
  const ADDRESS = '02:00:00:00:00:01';
  await box.sh(`for each in red blue; do ip -n $each link set eth0 address ${ADDRESS}; done`);
  await run('red', 'apply', 'eth0: { mtu: 2000 }');
  await run('blue', 'apply', 'eth0: { mtu: 2000 }');
  await box.sh(`ip -all netns del; ${make('blue', 2000, ADDRESS)}; ${make('red', 2000, ADDRESS)}`);
  await prune('blue', inBoot('second'));
  await prune('red', inBoot('second'));
  expect(await both()).toEqual([1400, 9000]);
});
