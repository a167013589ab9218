/** The queue length and the GSO and GRO sizes, judged by ip and by a netlink request of the test's own. */
import { release } from 'node:os';
import { beforeEach, describe, expect, test } from 'vitest';
import { compareNatural } from '../../src/base/natural-order.js';
import { useNamespace } from '../support/index.js';
import { setTwins, sizesOf } from '../support/link-sizes.js';

const box = useNamespace();
const USUAL = { queue: 1000, gso: 65536, gro: 65536, gso4: 65536, gro4: 65536 };
const configOf = (keys: string) => `ports: { tap0: { ${keys} } }`;
const run = async (args: string, keys?: string) =>
  (await box.portstate([...args.split(' '), '--json'], { config: keys && configOf(keys) })).json;
const sizes = () => sizesOf(box, 'tap0');
const steps = ({ operations }) => operations.map(({ setting, from, to }) => `${setting} ${from} ${to}`);

beforeEach(async () => {
  await box.reset();
  await box.taps(1);
});

test('sets the queue length and the general sizes once, and rolls them back', async () => {
  const [keys, before] = ['txqueuelen: 0, gso-max-size: 32768, gro-max-size: 100000', await sizes()];
  expect((await run('apply', keys)).outcome).toBe('changed');
  expect(await sizes()).toMatchObject({ queue: 0, gso: 32768, gro: 100000 });
  expect((await run('plan', keys)).operations).toEqual([]);
  await run('rollback --force');
  expect(await sizes()).toEqual(before);
});

test.each([
  ['gso-max-size: 65537', 'gso-max-size 65537 is too large; the port accepts up to 65536'],
  ['gro-max-size: 524281', 'gro-max-size 524281 is too large; the port accepts up to 524280'],
])('refuses %s, and raises the port all the same under --keep-going', async (keys, message) => {
  expect((await run('apply', keys)).problems).toMatchObject([
    { code: 'OUT_OF_RANGE', message: expect.stringContaining(message) },
  ]);
  await run('apply --keep-going', `${keys}, admin: up`);
  expect(await box.sh('ip link show tap0')).toMatch(/[<,]UP[,>]/);
});

test('explains a size that is at its default', async () => {
  const { settings } = await run('explain tap0', 'txqueuelen: 50');
  expect(settings).toContainEqual(expect.objectContaining({ key: 'txqueuelen', now: '1000' }));
});

test('a simulation without the reading says so, once', async () => {
  const config = 'ports: { swp1: { gso-max-size: 32768 } }';
  const { json } = await box.portstate(['plan', '--simulate', 'leaf100', '--json'], { config });
  expect(json.problems).toMatchObject([
    { code: 'UNSUPPORTED', message: expect.stringContaining('gso-max-size is not reported') },
  ]);
});

describe.skipIf(compareNatural(release(), '6.3') < 0)('the IPv4 twins', () => {
  test.each([['rollback --force'], ['apply --prune', 'mtu: 1500']])(
    'follow a small size, and return by %s',
    async (command, keys?: string) => {
      await setTwins(box, 'tap0', 20000, 200000);
      expect(steps(await run('apply', 'gso-max-size: 32768, gro-max-size: 40000'))).toEqual([
        'gso-max-size 65536 32768',
        'gso-ipv4-max-size 20000 32768',
        'gro-max-size 65536 40000',
        'gro-ipv4-max-size 200000 40000',
      ]);
      expect(await sizes()).toEqual({ queue: 1000, gso: 32768, gso4: 32768, gro: 40000, gro4: 40000 });
      await run(command, keys);
      expect(await sizes()).toEqual({ ...USUAL, gso4: 20000, gro4: 200000 });
    },
  );

  test('keep their own value, and are left alone by a large size and its rollback', async () => {
    await setTwins(box, 'tap0', 65536, 200000);
    await run('apply', 'gso-max-size: 32768, gso-ipv4-max-size: 65536, gro-max-size: 100000');
    expect(await sizes()).toEqual({ ...USUAL, gso: 32768, gro: 100000, gro4: 200000 });
    await run('rollback --force');
    expect(await sizes()).toEqual({ ...USUAL, gro4: 200000 });
  });

  test('are exported where the default would not do', async () => {
    expect((await box.portstate(['export'])).stdout).not.toMatch(/txqueuelen|max-size/);
    await box.sh('ip link set tap0 txqueuelen 77 gso_max_size 32768');
    await setTwins(box, 'tap0', 65536, 65536);
    const { stdout: config } = await box.portstate(['export']);
    expect(config.match(/(txqueuelen|[\w-]+max-size): \d+/g)).toEqual([
      'txqueuelen: 77',
      'gso-max-size: 32768',
      'gso-ipv4-max-size: 65536',
    ]);
    expect((await box.portstate(['plan', '--json'], { config })).json.operations).toEqual([]);
  });
});
