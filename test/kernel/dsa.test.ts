/** The kernel's own DSA core, on a model chip whose user ports are lan1 to lan3. Its tag is 4 bytes long. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { stepsIn } from './card-support.js';

const lab = useLab();
const { ends, plan, apply, rollback, expectSettled } = stepsIn(lab);

/** `up 1500` by name, as `ip` has it. */
async function links() {
  const all: { ifname: string; flags: string[]; mtu: number }[] = JSON.parse(await lab.sh('ip -j link'));
  const ports = all.filter(({ ifname }) => /^(card|lan|nfp)/.test(ifname));
  return Object.fromEntries(
    ports.map(({ ifname, flags, mtu }) => [ifname, `${flags.includes('UP') ? 'up' : 'down'} ${mtu}`]),
  );
}

async function start(setup: string, parameters = '') {
  await lab.reset(`cards=coupled conduit=card0 ${parameters}`);
  await lab.sh(setup);
  await lab.control('clear');
  return links();
}

const TWO_UP = 'ip link set lan1 up; ip link set lan2 up';

describe('admin state', () => {
  test('a conduit that is shut closes its user ports, and a rollback opens those that were open', async () => {
    const before = await start(TWO_UP);
    expect(await plan('card0: {admin: down}')).toContain('its user ports go down with it: lan1, lan2');
    await apply('card0: {admin: down}');
    expect(await links()).toMatchObject({ card0: 'down 1504', lan1: 'down 1500', lan2: 'down 1500' });
    await expectSettled('card0: {admin: down}');
    await rollback();
    expect(await links()).toEqual(before);
  });

  test('a failed apply opens them again', async () => {
    const before = await start(TWO_UP);
    await lab.control('fail rings card0');
    expect(await ends(1, ['apply'], 'card0: {admin: down, rings: {rx: 512}}')).toContain('as they were');
    expect(await links()).toEqual(before);
  });

  test('a user port raises its conduit, and a rollback shuts both', async () => {
    const before = await start('true');
    expect(await plan('lan1: {admin: up}')).toContain('the conduit card0 comes up with it');
    await apply('lan1: {admin: up}');
    expect(await links()).toEqual({ ...before, card0: 'up 1504', lan1: 'up 1500' });
    await rollback();
    expect(await links()).toEqual(before);
  });

  test('a user port that is up under a conduit that is down is refused', async () => {
    await start(TWO_UP);
    expect(await ends(1, ['apply'], 'card0: {admin: down}, lan1: {admin: up}')).toContain('the conduit of lan1');
    expect(await lab.requests()).toEqual([]);
  });
});

describe('a bounce of the conduit leaves the user ports as they were', () => {
  test('where the plan knows of it', async () => {
    await lab.reset('models=nfp link_ms=0', 'conduit=nfpp1');
    await lab.sh(TWO_UP);
    await lab.waitForCarrier('nfpp1');
    const before = await links();
    expect(await plan('nfpp1: {speed: 10G}')).toContain('and are raised again: lan1, lan2');
    await apply('nfpp1: {speed: 10G}');
    expect(await lab.requests()).toContain('down p1');
    expect(await links()).toEqual(before);
    await rollback();
    expect(await links()).toEqual(before);
  });

  test.each([
    ['card0: {rings: {rx: 512}}', {}],
    ['lan1: {mtu: 9000, admin: up}', { card0: 'up 9004', lan1: 'up 9000' }],
  ])('where its driver closes it unannounced for %s', async (ports, changed) => {
    const before = await start(`${TWO_UP}; ethtool -s card0 wol g`);
    await lab.control('couple 0 rings:bounce', 'couple 0 mtu:bounce', 'couple 0 mtu:wol');
    await apply(ports);
    expect(await lab.requests()).toContain('down lan2');
    expect(await links()).toEqual({ ...before, ...changed });
    expect((await lab.ports()).card0?.wol).toBe('g');
    await rollback();
    expect(await links()).toEqual(before);
    expect((await lab.ports()).card0?.wol).toBe('g');
  });
});

describe('MTU', () => {
  test("the conduit's follows, as the plan says, and is not exported", async () => {
    const before = await start(TWO_UP);
    const ports = 'lan1: {mtu: 9000}, lan2: {mtu: 4000}';
    expect(await plan(ports)).toContain('the MTU of the conduit card0 follows: 1504 -> 9004');
    await apply(ports);
    expect(await links()).toEqual({ ...before, card0: 'up 9004', lan1: 'up 9000', lan2: 'up 4000' });
    expect(await expectSettled(ports)).not.toContain('9004');
    await rollback();
    expect(await links()).toEqual(before);
    expect(await ends(1, ['apply'], 'lan1: {mtu: 9497}')).toContain('conduit card0 carries up to 9496');
  });

  test.each([
    ['lan1: {mtu: 2000}', 'up 2004'],
    ['lan1: {mtu: 2000}, card0: {mtu: 9100}', 'up 9100'],
  ])('one that was set on the conduit by hand returns after a rollback of %s', async (ports, conduit) => {
    const before = await start(`${TWO_UP}; ip link set card0 mtu 9100`);
    await apply(ports);
    expect(await links()).toEqual({ ...before, card0: conduit, lan1: 'up 2000' });
    await expectSettled(ports);
    await rollback();
    expect(await links()).toEqual(before);
  });

  test('the conduit still serves the user port that stands when another is rolled back', async () => {
    const before = await start('true');
    await lab.control('fail up lan1');
    await ends(4, ['apply', '--keep-going'], 'lan1: {mtu: 9000, admin: up}, lan2: {mtu: 4000, admin: up}');
    expect(await links()).toEqual({ ...before, card0: 'up 4004', lan2: 'up 4000' });
    await rollback();
    expect(await links()).toEqual(before);
  });

  test('a chip with one MTU for a bridge changes the other members, and cannot give them two', async () => {
    const bridge = 'ip link add br0 type bridge; ip link set lan1 master br0; ip link set lan2 master br0';
    const before = await start(`${bridge}; ${TWO_UP}`, 'bridge_shares_mtu=1');
    expect(await plan('lan1: {mtu: 9000}')).toContain('the other ports of br0: lan2');
    expect(await apply('lan1: {mtu: 9000}')).toContain('lan2: mtu went from 1500 to 9000');
    expect(await links()).toEqual({ ...before, card0: 'up 9004', lan1: 'up 9000', lan2: 'up 9000' });
    await rollback();
    expect(await links()).toEqual(before);
    expect(await ends(1, ['apply'], 'lan1: {mtu: 9000}, lan2: {mtu: 1500}')).toContain('after 3 passes');
    expect(await links()).toEqual(before);
  });
});

test('in waves, the conduit gets its MTU after the last of its user ports', async () => {
  const before = await start(`${TWO_UP}; ip link set lan1 mtu 9000; ip link set lan2 mtu 9000`);
  await lab.waitForCarrier('lan1', 'lan2');
  await ends(0, ['apply', '--max-down', '1'], '"lan[1-2]": {mtu: 1500}, card0: {mtu: 1504}');
  expect(await links()).toMatchObject({ card0: 'up 1504', lan1: 'up 1500', lan2: 'up 1500' });
  await rollback();
  expect(await links()).toEqual(before);
});
