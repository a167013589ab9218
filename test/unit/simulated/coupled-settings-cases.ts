/** A card whose writes disturb its other settings, or whose driver refuses a write in one admin state. */
import { expect } from 'vitest';
import { resets } from '../../support/couplings.js';
import type { Fault } from '../../support/simulated-machine.js';
import { cardTuning } from '../../support/snapshots.js';
import type { Case } from '../pin/transcript.js';
import { startServer, told } from './steps.js';

const WAKING = { supported: 'pg', enabled: 'g' };
const waking = { eth0: { settings: { wol: WAKING } } };
const ringsOf = (rx: number) => ({ ...cardTuning().rings, values: { rx, tx: 256 } });
const MUTUAL = [resets('eth0', 'wol', 'rings'), resets('eth0', 'rings', 'wol')];

const lastOf = (writes: string[], setting: string) => writes.findLast((line) => line.startsWith(`eth0 ${setting} `));

/** The port does not open while the last write of the setting was of this value. */
const noOpenWith = (setting: string, value: string): Fault => ({
  ...{ does: 'fail', errno: 'ENOMEM', on: /admin up/, times: Infinity },
  when: (writes) => lastOf(writes, setting) === `eth0 ${setting} ${value}`,
});

const ringsNeedPortUp: Fault = {
  ...{ does: 'fail', errno: 'ENETDOWN', on: /rings/, times: Infinity },
  when: (writes) => lastOf(writes, 'admin') !== 'eth0 admin up',
};

const endsUp =
  (size: number, faults: Fault[], expected: { wol: string }, ...couplings: ReturnType<typeof resets>[]): Case =>
  async (transcript) => {
    const card = startServer(transcript, { eth0: {} }, ...couplings);
    const ports = `eth0: {rings: {rx: ${size}}, wol: g, mtu: 9000, admin: up}`;
    expect((await card.ends(4, 'apply --keep-going', ports, ...faults)).said).toMatch(
      new RegExp(`rings.{0,20}${size}`),
    );
    const { admin, mtu, rings, wol } = (await card.settings()).eth0;
    expect([admin, mtu.bytes, rings.values.rx, wol.enabled]).toEqual(['up', 9000, 256, expected.wol]);
  };

export const COUPLED_SETTINGS: Record<string, Case> = {
  async 'a named key that a later write disturbs is written again'(transcript) {
    const couplings = [resets('eth0', 'mtu', 'rings'), resets('eth0', 'admin up', 'wol')];
    const card = startServer(transcript, { eth0: { settings: { rings: ringsOf(512) } } }, ...couplings);
    const ports = 'eth0: {rings: {rx: 1024}, wol: g, mtu: 9000, admin: up}';
    const { writes } = await card.apply(ports);
    expect(writes.slice(2)).toEqual(['eth0 mtu 9000', 'eth0 admin up', 'eth0 rings rx 1024', 'eth0 wol g']);
    await card.expectSettled(ports);
    await card.expectUndone();
  },

  async 'a named key that never holds fails after three passes'(transcript) {
    const card = startServer(transcript, { eth0: {} }, ...MUTUAL);
    const { json, writes } = await card.ends(1, 'apply --json', 'eth0: {rings: {rx: 1024}, wol: g}');
    expect(told(json.failures)).toEqual([expect.stringMatching(/^NOT_VERIFIED .*after 3 passes/)]);
    const [rings, wol] = ['eth0 rings rx 1024', 'eth0 wol g'];
    expect(writes.filter((line) => line === rings || line === wol)).toEqual([rings, wol, rings, wol]);
    await card.expectAsBefore();
  },

  async 'a write that is ignored is not repeated'(transcript) {
    const card = startServer(transcript, { eth0: {} });
    const { json, writes } = await card.ends(1, 'apply --json', 'eth0: {wol: g, mtu: 9000}', { does: 'ignore' });
    expect(told(json.failures)).toEqual([expect.stringMatching(/^NOT_VERIFIED .*accepted the write, but reads back/)]);
    expect(writes).toEqual(['eth0 wol g (ignore)', 'eth0 mtu 9000', 'eth0 mtu 1500']);
  },

  async 'an omitted key is put back once, by the apply and by its rollback'(transcript) {
    const card = startServer(transcript, waking, resets('eth0', 'mtu', 'wol'), resets('eth0', 'rings', 'wol'));
    const { writes } = await card.apply('eth0: {rings: {rx: 1024}, mtu: 9000}');
    expect(writes).toEqual(['eth0 rings rx 1024', 'eth0 mtu 9000', 'eth0 wol g']);
    expect(await card.expectUndone()).toEqual(['eth0 rings rx 256', 'eth0 mtu 1500', 'eth0 wol g']);
  },

  async 'of a map, only the omitted key that was disturbed is put back'(transcript) {
    const card = startServer(
      transcript,
      { eth0: { settings: { rings: ringsOf(512) } } },
      resets('eth0', 'mtu', 'rings'),
    );
    await card.apply('eth0: {rings: {tx: 1024}, mtu: 9000}');
    expect((await card.settings()).eth0.rings.values).toEqual({ rx: 512, tx: 1024 });
    await card.expectUndone();
  },

  async 'an omitted key that cannot stand beside a named one fails the run'(transcript) {
    const card = startServer(transcript, waking, ...MUTUAL);
    const { json } = await card.ends(1, 'apply --json', 'eth0: {rings: {rx: 1024}}');
    expect(told(json.failures)).toEqual([expect.stringMatching(/^SIDE_EFFECT .*wol went from g.*change of rings/)]);
    await card.expectAsBefore();
  },

  async 'a ring that cannot go back follows with a note, and a rollback restores it'(transcript) {
    const card = startServer(
      transcript,
      { eth0: { settings: { rings: ringsOf(512) } } },
      resets('eth0', 'mtu 9000', 'rings'),
    );
    const refusal: Fault = { does: 'fail', errno: 'EINVAL', on: /rings/ };
    const { json } = await card.ends(0, 'apply --json', 'eth0: {mtu: 9000}', refusal);
    expect(told(json.notes)).toEqual([expect.stringMatching(/^FOLLOWS .*rings.*512.*256.*the change of mtu/)]);
    await card.expectUndone();
  },

  async 'a failed apply puts back what its earlier writes disturbed'(transcript) {
    const card = startServer(transcript, waking, resets('eth0', 'mtu 9000', 'wol'));
    await card.ends(1, 'apply', 'eth0: {mtu: 9000, admin: up}', { does: 'fail', on: /admin/ });
    await card.expectAsBefore();
  },

  async 'a rollback that cannot put back what it disturbed says so'(transcript) {
    const card = startServer(transcript, waking, resets('eth0', 'mtu 1500', 'wol'));
    await card.apply('eth0: {mtu: 9000}');
    const { json } = await card.ends(3, 'rollback --force --json', undefined, { does: 'ignore', on: /wol/ });
    expect(json.left).toEqual([expect.stringContaining('wol went from g')]);
  },

  async 'a rollback leaves alone a later change of what the apply had put back'(transcript) {
    const other = { on: /^eth1 /, sets: [['eth0', 'wol', { ...WAKING, enabled: 'p' }] as [string, string, unknown]] };
    const card = startServer(transcript, { ...waking, eth1: {} }, resets('eth0', 'mtu 9000', 'wol'), other);
    await card.apply('eth1: {description: ""}, eth0: {description: first}');
    await card.apply('eth0: {mtu: 9000}');
    await card.apply('eth1: {mtu: 9000}');
    expect((await card.ends(0, 'rollback --force --to 1')).writes.sort()).toEqual(['eth0 mtu 1500', 'eth1 mtu 1500']);
  },

  async 'a rollback of several runs restores what the first disturbed'(transcript) {
    const card = startServer(
      transcript,
      { eth0: { settings: { rings: ringsOf(512) } } },
      resets('eth0', 'mtu 9000', 'rings'),
    );
    await card.apply('eth0: {description: first}');
    await card.apply('eth0: {mtu: 9000}', { does: 'fail', errno: 'EINVAL', on: /rings/ });
    await card.apply('eth0: {rings: {rx: 128}}');
    await card.ends(0, 'rollback --to 1');
    expect((await card.settings()).eth0).toMatchObject({
      description: 'first',
      mtu: { bytes: 1500 },
      rings: ringsOf(512),
    });
  },

  async 'what another program changes during the run is left alone, with a note'(transcript) {
    const card = startServer(
      transcript,
      { eth0: {}, eth1: {} },
      { on: /^eth1 mtu 9000/, sets: [['eth0', 'wol', WAKING]] },
    );
    const { json } = await card.ends(0, 'apply --json', 'eth0: {rings: {rx: 1024}}, eth1: {mtu: 9000}');
    expect(told(json.notes)).toEqual([expect.stringMatching(/^CHANGED_MEANWHILE eth0: wol went from off to g/)]);
    await card.ends(0, 'rollback --force');
    expect((await card.settings()).eth0).toMatchObject({ rings: ringsOf(256), wol: WAKING });
  },

  async 'a named key that another program changes during the run fails it'(transcript) {
    const card = startServer(
      transcript,
      { ...waking, eth1: {} },
      { ...resets('eth0', '', 'wol'), on: /^eth1 mtu 9000/ },
    );
    const { said } = await card.ends(1, 'apply', 'eth0: {wol: g}, eth1: {mtu: 9000}');
    expect(said).toContain('it changed meanwhile, and now reads off');
  },

  async 'a rollback restores what a killed run had disturbed'(transcript) {
    const card = startServer(transcript, waking, resets('eth0', 'mtu 9000', 'wol'));
    await card.applyUntilDeath('eth0: {mtu: 9000, admin: up}', 'die after', /admin/);
    expect((await card.settings()).eth0).toMatchObject({ admin: 'up', wol: { enabled: '' } });
    await card.expectUndone();
  },

  async 'a rollback restores what the write that a run died in had disturbed'(transcript) {
    const card = startServer(transcript, waking, resets('eth0', 'mtu 9000', 'wol'));
    await card.applyUntilDeath('eth0: {mtu: 9000}', 'die after', /mtu/);
    await card.expectUndone();
  },

  async 'the next apply restores what a killed run had disturbed'(transcript) {
    const card = startServer(transcript, waking, resets('eth0', 'mtu 9000', 'wol'));
    await card.applyUntilDeath('eth0: {mtu: 9000, admin: up}', 'die before', /admin/);
    expect((await card.apply('eth0: {mtu: 9000, admin: up}')).writes).toEqual(['eth0 wol g', 'eth0 admin up']);
    await card.expectUndone();
  },

  async 'a write that needs the port up is sent again once it is, and so is its undo'(transcript) {
    const card = startServer(transcript, { eth0: {} });
    const { writes } = await card.apply('eth0: {rings: {rx: 1024}, mtu: 9000, admin: up}', ringsNeedPortUp);
    expect(writes).toEqual(['eth0 rings rx 1024 (fail)', 'eth0 admin up', 'eth0 rings rx 1024', 'eth0 mtu 9000']);
    const undone = await card.ends(0, 'rollback --force', undefined, ringsNeedPortUp);
    expect(undone.writes.slice(-4)).toEqual(['eth0 admin up', 'eth0 rings rx 256', 'eth0 admin down', 'eth0 mtu 1500']);
    await card.expectAsBefore();
  },

  async 'a port that is not meant to be up is not raised for such a write'(transcript) {
    const card = startServer(transcript, { eth0: {} });
    const { said, writes } = await card.ends(1, 'apply', 'eth0: {rings: {rx: 1024}}', ringsNeedPortUp);
    expect(said).toContain('only with "admin: up"');
    expect(writes).toEqual(['eth0 rings rx 1024 (fail)']);
  },

  'keep-going raises a port whose tuning key is refused': endsUp(8192, [], { wol: 'g' }),
  'keep-going raises a port whose tuning key fails': endsUp(1024, [{ does: 'fail', on: /rings/, times: 9 }], {
    wol: 'g',
  }),
  'keep-going raises a port whose tuning key is ignored': endsUp(1024, [{ does: 'ignore', on: /rings/, times: 9 }], {
    wol: 'g',
  }),
  'keep-going takes back the one key that makes the opening fail': endsUp(1024, [noOpenWith('rings', 'rx 1024')], {
    wol: 'g',
  }),
  'keep-going takes back both keys where each makes the opening fail': endsUp(
    1024,
    [noOpenWith('rings', 'rx 1024'), noOpenWith('wol', 'g')],
    { wol: '' },
  ),
  'keep-going raises a port whose key is reset by the opening, and then fails': endsUp(
    1024,
    [{ does: 'fail', on: /rings/, skip: 1, times: 9 }],
    { wol: 'g' },
    resets('eth0', 'admin up', 'rings'),
  ),
};
