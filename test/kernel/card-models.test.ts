/** Cards whose drivers the lab cannot run, on models that follow their source. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { stepsIn } from './card-support.js';

const lab = useLab();
const { ends, plan, apply, rollback, expectSettled } = stepsIn(lab);
const card = async () => (await lab.ports()).card0;

describe('i40e, where autoneg reads as whether a negotiation has completed', () => {
  test('raises a dark port without writing to its link', async () => {
    await lab.reset('cards=i40e');
    await lab.control('unplug 0');
    const ports = 'card0: {speed: auto, admin: up}';
    await apply(ports);
    expect(await lab.requests()).toEqual(['up card0']);
    await expectSettled(ports);
  });

  test.each(['dark', 'lit'])('picks a speed on a %s port, and takes it back', async (state) => {
    await lab.reset('cards=i40e');
    if (state === 'dark') await lab.control('unplug 0');
    await lab.sh('ip link set card0 up');
    const before = await card();
    const ports = 'card0: {speed: 1G}';
    await apply(ports);
    expect(await card()).toMatchObject({ admin: 'up', speeds: '1000' });
    await expectSettled(ports);
    await rollback();
    expect(await card()).toEqual(before);
  });

  test.each(['down', 'up'])('writes pause once on a port that is %s, though it reads as negotiated', async (state) => {
    await lab.reset('cards=i40e');
    await lab.sh(`ip link set card0 ${state}`);
    const before = await card();
    const ports = 'card0: {pause: {rx: on, tx: on}, admin: up}';
    if (state === 'up') expect(await plan(ports)).toContain('1 link flaps');
    await apply(ports);
    expect(await card()).toMatchObject({ admin: 'up', pause: '1/1' });
    expect(await expectSettled(ports)).not.toContain('pause');
    await lab.control('unplug 0');
    await expectSettled(ports);
    await lab.control('plug 0');
    await rollback();
    expect(await card()).toEqual(before);
  });
});

describe('Prestera, where a copper port that is down advertises nothing', () => {
  test('a spare port does not fail the apply, and is written once', async () => {
    await lab.reset('cards=prestera,prestera');
    const ports = 'card0: {speed: auto, admin: down}, card1: {speed: auto, mtu: 9000, admin: up}';
    await apply(ports);
    expect(await lab.ports()).toMatchObject({
      card0: { admin: 'down', autoneg: '1', speeds: '100,1000' },
      card1: { admin: 'up', mtu: '9000', speeds: '100,1000' },
    });
    await expectSettled(ports);
  });

  test('a rollback says that the earlier advertisement was unknown, and never writes an empty one', async () => {
    await lab.reset('cards=prestera');
    const ports = 'card0: {advertise: [100M]}';
    expect(await plan(ports)).toContain('cannot be read while the port is down');
    await apply(ports);
    await expectSettled(ports);
    expect(await ends(3, ['rollback', '--force'])).toContain('could not be read');
    expect(await card()).toMatchObject({ autoneg: '1', speeds: '100' });
  });

  test('puts back the advertisement of a port that the same run shut', async () => {
    await lab.reset('cards=prestera');
    await lab.sh('ip link set card0 up; ethtool -s card0 advertise 0x20');
    const before = await card();
    const ports = 'card0: {speed: auto, admin: down}';
    await apply(ports);
    expect(await card()).toMatchObject({ admin: 'down', speeds: '100,1000' });
    await expectSettled(ports);
    await rollback();
    expect(await card()).toEqual(before);
  });
});

describe('fec, which attaches its PHY when it opens', () => {
  test.each([
    ['speed: 100M', { autoneg: '0', speeds: '100' }],
    ['advertise: [100M]', { autoneg: '1', speeds: '100' }],
    ['pause: {autoneg: off, rx: on, tx: on}', { pause: '0/1/1' }],
  ])('raises the port, then sets %s, and takes both back', async (keys, result) => {
    await lab.reset('cards=fec');
    await lab.sh('ip link set card0 up; ip link set card0 down');
    const before = await card();
    const ports = `card0: {${keys}, admin: up}`;
    await apply(ports);
    expect(await card()).toMatchObject({ admin: 'up', ...result });
    await lab.waitForCarrier('card0');
    await expectSettled(ports);
    await rollback();
    expect(await card()).toMatchObject({ admin: 'down', pause: before?.pause });
    await lab.sh('ip link set card0 up');
    await lab.waitForCarrier('card0');
    expect(await card()).toEqual({ ...before, admin: 'up' });
  });

  test('refuses link keys on a port that is to stay down, and exports none', async () => {
    await lab.reset('cards=fec');
    expect(await ends(1, ['apply'], 'card0: {speed: 100M}')).toContain('admin: up');
    expect(await lab.requests()).toEqual([]);
    await expectSettled('card0: {admin: down}');
  });

  test('a rollback of a shutdown brings back the advertisement, which opening resets', async () => {
    await lab.reset('cards=fec');
    await lab.sh('ip link set card0 up; ethtool -s card0 advertise 0x8');
    await lab.waitForCarrier('card0');
    const before = await card();
    await apply('card0: {admin: down}');
    await rollback();
    await lab.waitForCarrier('card0');
    expect(await card()).toEqual(before);
  });
});

describe('bnxt, where hardware GRO and the MTU limit the receive ring', () => {
  const large = 'card0: {features: {rx-gro-hw: off}, rings: {rx: 8160}}';

  test.each(['down', 'up'])('turns the feature off before it judges the ring, on a port that is %s', async (state) => {
    await lab.reset('cards=bnxt');
    await lab.sh(`ip link set card0 ${state}`);
    const before = await card();
    await apply(large);
    expect(await card()).toMatchObject({ rings: '8160/511', gro_hw: '0' });
    await expectSettled(large);
    await rollback();
    expect(await card()).toEqual(before);
  });

  test('refuses the ring early while the feature stays on, and rolls back one beyond the new limit', async () => {
    await lab.reset('cards=bnxt');
    const before = await card();
    expect(await ends(1, ['apply'], 'card0: {rings: {rx: 8160}}')).toContain('up to 2047');
    expect(await lab.requests()).toEqual([]);
    expect(await ends(1, ['apply'], large.replace('8160', '9000'))).toContain('up to 8191');
    expect(await card()).toEqual(before);
  });

  test.each(['mtu: 9000', 'features: {rx-gro-hw: on}'])(
    'notes the ring that %s cuts, and a rollback restores it',
    async (keys) => {
      await lab.reset('cards=bnxt');
      await lab.sh('ethtool -K card0 rx-gro-hw off; ethtool -G card0 rx 8160; ip link set card0 up');
      const before = await card();
      expect(await apply(`card0: {${keys}}`)).toMatch(/rings went from .*8160.* to .*2047.*follows/);
      await expectSettled(`card0: {${keys}}`);
      await rollback();
      expect(await card()).toEqual(before);
    },
  );

  test('does not pin the jumbo ring, which follows the receive ring', async () => {
    await lab.reset('cards=bnxt');
    const ports = 'card0: {rings: {rx: 1023}}';
    await apply(ports);
    expect(await lab.requests()).toEqual(['rings card0 rx=1023 tx=511']);
    expect(await expectSettled(ports)).not.toContain('rx-jumbo');
  });
});
