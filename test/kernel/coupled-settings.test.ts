/** A card whose writes disturb its other settings, as each test tells it to. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { stepsIn } from './card-support.js';

const lab = useLab();
const { ends, apply, rollback, expectSettled } = stepsIn(lab);
const card = async () => (await lab.ports()).card0;
const writesOf = async (op: string) => (await lab.requests()).filter((line) => line.startsWith(`${op} `));

test('a named key that a later write disturbs is written again', async () => {
  await lab.reset('cards=coupled');
  // From here, a ring that is reset has moved, as one that is rounded has.
  await lab.sh('ethtool -G card0 rx 512');
  await lab.control('couple 0 mtu:rings', 'couple 0 up:wol');
  const before = await card();
  const ports = 'card0: {rings: {rx: 1024}, wol: g, mtu: 9000, admin: up}';
  await apply(ports);
  expect(await card()).toMatchObject({ admin: 'up', mtu: '9000', rings: '1024', wol: 'g' });
  await expectSettled(ports);
  await rollback();
  expect(await card()).toEqual(before);
});

test('a named key that never holds fails after three passes, and all is rolled back', async () => {
  await lab.reset('cards=coupled');
  await lab.control('couple 0 wol:rings', 'couple 0 rings:wol');
  const before = await card();
  expect(await ends(1, ['apply'], 'card0: {rings: {rx: 1024}, wol: g}')).toContain('after 3 passes');
  expect((await writesOf('rings')).filter((line) => line.endsWith('rx=1024')).length).toBeLessThanOrEqual(3);
  expect((await writesOf('wol')).filter((line) => line.endsWith('0x20')).length).toBeLessThanOrEqual(3);
  expect(await card()).toEqual(before);
});

test('an omitted key is put back once, by the apply and by its rollback', async () => {
  await lab.reset('cards=coupled');
  await lab.sh('ethtool -s card0 wol g');
  await lab.control('couple 0 mtu:wol', 'couple 0 rings:wol', 'clear');
  const before = await card();
  await apply('card0: {rings: {rx: 1024}, mtu: 9000}');
  expect(await lab.requests()).toEqual(['rings card0 rx=1024', 'mtu card0 9000', 'wol card0 0x20']);
  await lab.control('clear');
  await rollback();
  expect(await writesOf('wol')).toHaveLength(1);
  expect(await card()).toEqual(before);
});

test('an omitted key that cannot stand beside a named one fails the run', async () => {
  await lab.reset('cards=coupled');
  await lab.sh('ethtool -s card0 wol g');
  await lab.control('couple 0 wol:rings', 'couple 0 rings:wol');
  const before = await card();
  expect(await ends(1, ['apply'], 'card0: {rings: {rx: 1024}}')).toContain('wol went from g');
  expect(await card()).toEqual(before);
});

test('what another program changes during the run is left alone, with a note', async () => {
  await lab.reset('cards=coupled,coupled');
  await lab.control('delay mtu card1 1500');
  const run = await lab.spawn(['apply'], { config: 'ports: {card0: {rings: {rx: 1024}}, card1: {mtu: 9000}}' });
  await lab.until(async () => (await writesOf('mtu')).length > 0);
  await run.kill('SIGSTOP');
  await lab.sh('ethtool -s card0 wol g');
  await run.kill('SIGCONT');
  const { code, stdout, stderr } = await run.done;
  expect(code).toBe(0);
  expect((stdout + stderr).replace(/\s+/g, ' ')).toMatch(/card0: wol went from \w+ to g during the run.*left alone/);
  await rollback();
  expect(await card()).toMatchObject({ rings: '256', wol: 'g' });
});

describe('under --keep-going, a port that is meant to be up ends up', () => {
  test.each([
    ['is refused', 8192, []],
    ['fails', 1024, ['fail rings card0 0 9']],
    ['is ignored', 1024, ['ignore rings card0 0 9']],
    ['makes the opening fail', 1024, ['couple 0 rings:no-open']],
    ['is reset by the opening, and then fails', 1024, ['couple 0 up:rings', 'fail rings card0 1 9']],
  ])('when a tuning key %s', async (_, size, faults) => {
    await lab.reset('cards=coupled');
    await lab.control(...faults);
    const ports = `card0: {rings: {rx: ${size}}, wol: g, mtu: 9000, admin: up}`;
    expect(await ends(4, ['apply', '--keep-going'], ports)).toMatch(new RegExp(`rings.{0,20}${size}`));
    expect(await card()).toMatchObject({ admin: 'up', mtu: '9000', rings: '256', wol: 'g' });
  });

  test('when each of two tuning keys makes the opening fail', async () => {
    await lab.reset('cards=coupled');
    await lab.control('couple 0 rings:no-open', 'couple 0 wol:no-open');
    await ends(4, ['apply', '--keep-going'], 'card0: {rings: {rx: 1024}, wol: g, mtu: 9000, admin: up}');
    expect(await card()).toMatchObject({ admin: 'up', mtu: '9000', rings: '256', wol: 'd' });
  });
});
