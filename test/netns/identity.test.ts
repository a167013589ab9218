/** What is stored follows a virtual port, not its name. Judged by ip. */
import { beforeEach, describe, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';
import { beforeTheTimer, inBoot, mtus, SWAP_NAMES } from './identity-support.js';

const box = useNamespace();
const NEITHER = 'ports: { eth2: { mtu: 1500 } }';
const tap = (name: string, settings: string) => `ip tuntap add ${name} mode tap; ip link set ${name} ${settings}`;
const run = async (args: string, config?: string) =>
  (await box.portstate([...args.split(' '), '--json'], { config })).json;

beforeEach(async () => {
  await box.reset();
  await box.sh([tap('eth0', 'mtu 1400'), tap('eth1', 'mtu 9000'), tap('eth2', 'mtu 1500')].join('\n'));
});

describe.each([
  ['two ports swap names', SWAP_NAMES, { eth0: 9000, eth1: 1400 }],
  ['a port is renamed', 'ip link set eth0 name wan', { wan: 1400, eth1: 9000 }],
  ['another port takes the name of a deleted one', 'ip link del eth0; ip link set eth1 name eth0', { eth0: 9000 }],
  ['a port is made anew', `ip link del eth0; ${tap('eth0', 'mtu 2000')}`, { eth0: 2000, eth1: 9000 }],
])('%s', (_, change, after) => {
  const CONFIG = 'ports: { eth0: { mtu: 2000 } }';
  const expected = { ...after, eth2: 1500 };

  test.each([['apply --prune', NEITHER], ['rollback --force']])('then %s', async (command, config?: string) => {
    await run('apply', CONFIG);
    await box.sh(change);
    expect((await run(command, config)).outcome).toMatch(/^(un)?changed$/);
    expect(await mtus(box)).toEqual(expected);
  });

  test('while the confirm window is open', async () => {
    await beforeTheTimer(box, CONFIG, change);
    expect(await mtus(box)).toEqual(expected);
  });
});

test('ports that are both managed each keep their own, through an apply that stores the swap', async () => {
  await run('apply', 'ports: { eth0: { mtu: 2000, description: "netdev:eth1" }, eth1: { mtu: 3000 } }');
  await box.sh(SWAP_NAMES);
  await run('apply', 'ports: { eth0-1: { mtu: 4000, description: new } }');
  await box.sh(SWAP_NAMES);
  const { undone } = await run('rollback');
  expect(undone).toContainEqual(expect.objectContaining({ name: 'eth0', setting: 'mtu', to: '2000' }));
  expect((await box.links()).eth0).toMatchObject({ mtu: 2000, ifalias: 'netdev:eth1' });
  expect((await run('show')).ports.map(({ id }) => id)).toEqual(['netdev:eth0', 'netdev:eth1', 'netdev:eth2']);
  await run('apply --prune', NEITHER);
  expect(await mtus(box)).toEqual({ eth0: 1400, eth1: 9000, eth2: 1500 });
});

test('a rollback says which port has gone', async () => {
  await run('apply', 'ports: { eth0: { mtu: 2000 } }');
  await box.sh('ip link del eth0; ip link set eth1 name eth0');
  expect((await run('rollback --force')).notes).toContainEqual(
    expect.objectContaining({ code: 'PORT_GONE', message: expect.stringMatching(/^eth0: gone/) }),
  );
});

test('after a reboot, a virtual port is known by its address', async () => {
  await box.sh('ip link set eth0 address 02:00:00:00:00:01');
  await run('apply', 'ports: { eth0-1: { mtu: 2000 } }');
  await box.write('config.yaml', NEITHER);
  await box.sh(`
    ip link del eth0; ip link del eth1
    ${tap('eth0', 'mtu 2000')}; ${tap('eth1', 'mtu 2000 address 02:00:00:00:00:01')}
    ${inBoot('second')} $PORTSTATE apply --prune config.yaml`);
  expect(await mtus(box)).toEqual({ eth0: 2000, eth1: 1400, eth2: 1500 });
});

describe('names are swapped while an apply waits for a link', () => {
  async function swapUnderApply() {
    await box.sh('ip link add near up type veth peer far; ip link set far up');
    await box.waitForCarrier('near');
    const config = 'ports: { eth0: { mtu: 2000 }, near: { mtu: 2000 }, far: { admin: down } }';
    const apply = await box.spawn(['apply', '--require-link', '2m'], { config });
    await box.until(async () => (await mtus(box)).eth0 === 2000);
    await box.sh(SWAP_NAMES);
    return apply;
  }

  test('and it rolls back', async () => {
    const apply = await swapUnderApply();
    await apply.kill();
    expect((await apply.done).code).toBe(1);
    expect(await mtus(box)).toEqual({ eth0: 9000, eth1: 1400, eth2: 1500 });
  });

  test('and it succeeds', async () => {
    const apply = await swapUnderApply();
    await box.sh('ip link set far up');
    expect((await apply.done).code).toBe(0);
    await run('apply --prune --force', NEITHER);
    expect(await mtus(box)).toEqual({ eth0: 9000, eth1: 1400, eth2: 1500 });
  });

  test.each([false, true])('and it is killed (continued by another apply: %s)', async (isContinued) => {
    const apply = await swapUnderApply();
    await apply.kill('SIGKILL');
    await apply.done;
    if (isContinued) await run('apply', 'ports: { eth2: { mtu: 2000 } }');
    expect((await run('rollback --force')).outcome).toBe('changed');
    expect(await mtus(box)).toEqual({ eth0: 9000, eth1: 1400, eth2: 1500 });
  });
});
