/** What real drivers do and the lab's does not, on states and replies built after their source in Linux 6.12. */
import { constants } from 'node:os';
import { describe, expect, test, vi } from 'vitest';
import { operations as devlink } from '../../../src/devlink/operations.js';
import { planTarget } from '../../../src/engine/plan/plan-target.js';
import { setBits } from '../../../src/ethtool/bitset.js';
import { operations as ethtool } from '../../../src/ethtool/operations.js';
import { STRING_SETS } from '../../../src/ethtool/string-sets.js';
import { buildModel } from '../../../src/machine/simulator/models.js';
import { simulatedStack } from '../../../src/machine/simulator/simulated-stack.js';
import { does } from '../../../src/model/effect.js';
import type { State } from '../../../src/model/state.js';
import { Attributes, encode, type Table, type Values } from '../../../src/netlink/codec.js';
import { Netlink } from '../../../src/netlink/netlink.js';
import type { Device, Port } from '../../../src/reconcilers/hardware/nodes.js';
import { kinds, reconcilerFor } from '../../../src/reconcilers/index.js';
import type { LinkReading } from '../../../src/reconcilers/link/link-record.js';
import { link } from '../../../src/reconcilers/link/link.js';
import { setBondSlave } from '../../../src/rtnetlink/link-settings.js';
import { linkAttributes, RTM_NEWLINK } from '../../../src/rtnetlink/link-tables.js';
import type { Link } from '../../../src/rtnetlink/links.js';
import { emptyState } from '../../../src/tree/tree.js';
import { ack, type Answer, done, joined, message, scripted } from '../netlink/scripted-kernel.js';

const DEVICE = 'platform/leaf100.0';
const PORT = `${DEVICE}/p1`;
const FAMILY_ID = 30;
const [CR10, SR10, CR25, SR25] = ['10000baseCR/Full', '10000baseSR/Full', '25000baseCR/Full', '25000baseSR/Full'];
const SUPPORTED = { [CR25]: 31, [SR25]: 33, [CR10]: 42, [SR10]: 43 };
const ALL = Object.keys(SUPPORTED);

/** One port that is up, and has carrier if the reading has a speed. */
function machine(driver: string, reading: Omit<LinkReading, 'supported'>, addresses: string[] = []): State {
  const { state } = buildModel('leaf100', 1);
  const port = state.ports[PORT] as Port;
  Object.assign(state.devices[DEVICE] ?? {}, { driver });
  Object.assign(port.settings, { admin: 'up', link: { ...reading, supported: SUPPORTED } });
  Object.assign(port, { carrier: reading.speed !== undefined, usage: { uppers: [], addresses } });
  return state;
}

const plan = (state: State, value: unknown, key = 'link') =>
  planTarget(state, { [key]: { [PORT]: { value } } }, { guarded: true });

function connect(...answers: Answer[]): Netlink {
  const netlink = new Netlink(scripted(...answers));
  for (const family of ['ethtool', 'devlink'])
    netlink.cached(`family ${family}`, () => ({ id: FAMILY_ID, version: 1 }));
  const names = Array.from({ length: 64 }, (_, bit) => ALL.find((name) => SUPPORTED[name] === bit) ?? '');
  netlink.cached(`ethtool string set ${STRING_SETS.linkModes}`, () => names);
  return netlink;
}

/** Plans and sends a link change, to a kernel that answers with these errnos. */
function send(state: State, value: object, errnos: number[]): { sent: unknown[]; failed: boolean } {
  const sent: unknown[] = [];
  const answer =
    (errno: number): Answer =>
    (sequence, request) => {
      if (request.readUInt16LE(4) === FAMILY_ID) {
        const set = new Attributes(ethtool.linkModesSet.request, request, 20);
        const ours = set.get('ours');
        sent.push({
          autoneg: set.get('autoneg'),
          duplex: set.get('duplex'),
          only: ours?.get('nomask') ? setBits(ours, 'value') : undefined,
        });
      } else sent.push(request.readUInt32LE(24) & 1 ? 'up' : 'down');
      return [ack(sequence, errno)];
    };
  const context = { netlink: connect(...errnos.map(answer)), state, onProgress() {} };
  try {
    for (const operation of plan(state, value).operations) void link.write(context, operation);
    return { sent, failed: false };
  } catch {
    return { sent, failed: true };
  }
}

describe('ice', () => {
  test.each([
    ['an optic', { autoneg: false, speed: 25_000, advertised: ALL }, { speed: 'auto' }],
    ['a dark port', { autoneg: false, advertised: ALL }, { speed: 'auto' }],
    ['a dark port', { autoneg: false, advertised: [CR25] }, { autoneg: true }],
    ['a dark port', { autoneg: false, advertised: [CR25, SR25] }, { speed: 25_000 }],
    ['a cable', { autoneg: true, speed: 25_000, advertised: [CR25, SR25] }, { speed: 25_000 }],
    ['a cable', { autoneg: true, speed: 25_000, advertised: [CR25, SR25] }, { advertise: { modes: [CR25] } }],
  ])('%s that reads %j already has %j', (_, reading, value) => {
    expect(plan(machine('ice', reading), value)).toMatchObject({ operations: [], findings: [] });
  });

  test('a write names the speed bits and nothing else, and can be undone on a dark port', () => {
    const state = machine('ice', { autoneg: false, advertised: ALL });
    expect(send(state, { speed: 25_000 }, [0])).toEqual({ sent: [{ autoneg: false, only: [31, 33] }], failed: false });
    expect(plan(state, { speed: 25_000 }).operations).toMatchObject([{ from: { speed: 'auto' } }]);
  });

  test('autoneg is left to a medium that refuses to change it', () => {
    const state = machine('ice', { autoneg: true, speed: 25_000, advertised: ALL });
    const sent = [{ autoneg: false, only: [42, 43] }, { only: [42, 43] }];
    expect(send(state, { speed: 10_000 }, [constants.errno.EINVAL, 0])).toEqual({ sent, failed: false });
  });
});

describe('nfp', () => {
  const negotiating = (): State =>
    machine('nfp', { autoneg: true, speed: 25_000, advertised: [CR25] }, ['2001:db8::1/64']);

  test.each([0, constants.errno.EINVAL])('a port is down for the write, and up again after errno %i', (errno) => {
    const sent = ['down', { autoneg: false, duplex: 'full' }, 'up'];
    expect(send(negotiating(), { speed: 10_000 }, [0, errno, 0])).toEqual({ sent, failed: errno !== 0 });
  });

  test('the plan says what going down takes away for a moment', () => {
    const state = negotiating();
    expect(plan({ ...state, stack: simulatedStack(state) }, { speed: 10_000 }).operations).toMatchObject([
      {
        effects: expect.arrayContaining([{ on: PORT, does: 'bounces', name: 'swp1' }]),
        notes: expect.arrayContaining(['afterwards, swp1 gets back address 2001:db8::1/64']),
      },
    ]);
  });

  test('what it advertises is taken as it is, and a limit is refused', () => {
    for (const value of [{ speed: 'auto' }, { advertise: { modes: [CR25] } }])
      expect(plan(negotiating(), value)).toMatchObject({ operations: [], findings: [] });
    expect(plan(negotiating(), { speed: 10_000, autoneg: true }).findings).toMatchObject([{ code: 'BAD_LINK' }]);
  });
});

test.each(['mlx5_core', 'bnxt_en'])('%s advertises a whole group, under whichever of its names', (driver) => {
  const value = { advertise: { modes: [CR25] } };
  const { operations } = plan(machine(driver, { autoneg: true, advertised: ALL }), value);
  expect(operations).toMatchObject([{ to: { advertise: { modes: [25_000] } } }]);
  expect(plan(machine(driver, { autoneg: true, advertised: [SR25] }), value).operations).toEqual([]);
});

test.each([
  ['ice', true],
  ['bnxt_en', true],
  ['mlxsw_spectrum', false],
])('a new MTU on %s flaps the link: %s', (driver, flaps) => {
  const { operations } = plan(machine(driver, { autoneg: true, advertised: ALL }), 9000, 'mtu');
  expect(operations.map((operation) => does(operation, 'flaps'))).toEqual([flaps]);
});

test('a twisted-pair port is expected back from a reload with its own modes', () => {
  const { state } = buildModel('leaf100', 1);
  const like = { link: { autoneg: true, supported: { '100baseT/Full': 3 }, advertised: [] } };
  link.reset?.(state, { kind: 'ports', id: PORT, like });
  expect(plan(state, { speed: 100 })).toMatchObject({ operations: [{ to: { speed: 100 } }], findings: [] });
});

test("mlx5's port belongs to the PCI device whose reload destroys it", () => {
  const reply = <T extends Table>(sequence: number, table: T, values: Values<T>): Buffer =>
    message(FAMILY_ID, sequence, joined(Buffer.alloc(4), encode(table, values)));
  const pci = { 'bus-name': 'pci', 'dev-name': '0000:03:00.0' };
  const auxiliary = { 'bus-name': 'auxiliary', 'dev-name': 'mlx5_core.eth.0' };
  const port = {
    'port-index': 65_535,
    'port-flavour': 'physical',
    'port-number': 0,
    'port-netdev-ifindex': 4,
  } as const;
  const info: Answer = (sequence) => [
    reply(sequence, devlink.infoGet.reply, { 'info-driver-name': 'mlx5_core' }),
    ack(sequence),
  ];
  const netlink = connect(
    (sequence) => [reply(sequence, devlink.portGet.reply, { ...auxiliary, ...port }), done(sequence)],
    (sequence) => [...[pci, auxiliary].map((handle) => reply(sequence, devlink.get.reply, handle)), done(sequence)],
    info,
    info,
    // The addresses of each family.
    (sequence) => [done(sequence)],
    (sequence) => [done(sequence)],
  );
  const netdev: Partial<Link> = {
    ifindex: 4,
    name: 'enp3s0np0',
    altnames: [],
    // Ethernet, so that it would count a second time if it were not found on the panel.
    arpType: 1,
    parentBus: 'pci',
    parentDevice: '0000:03:00.0',
  };
  const state = emptyState('boot', '6.12.0');
  const source = { netlink, links: new Map([[4, netdev as Link]]), idOf: ({ name }) => `off-panel/${name}` };
  for (const kind of kinds) kind.discover?.(source, state);
  expect(Object.keys(state.ports)).toEqual(['pci/0000:03:00.0/p0']);
});

test("a bond member's LACP port priority is put back", () => {
  const linkinfo = { 'slave-kind': 'bond', 'bond-slave-data': { actorPortPriority: 255 } };
  const member = encode(linkAttributes, { ifname: 'swp1', mtu: 1500, txqlen: 1000, group: 0, linkinfo });
  let last: Buffer | undefined;
  const netlink = connect(
    (sequence) => [message(RTM_NEWLINK, sequence, joined(Buffer.alloc(16), member)), ack(sequence)],
    (sequence, request) => ((last = request.subarray(-8)), [ack(sequence)]),
  );
  setBondSlave(netlink, 2, { actorPortPriority: 7 });
  expect(last?.toString('hex')).toBe('06000a0007000000');
});

test('a firmware entry under a glob passes over virtual functions, and one that names them is refused', () => {
  const state = machine('mlx5_core', { autoneg: true, advertised: ALL });
  const [id, versions] = ['pci/0000:03:01.0', { fixed: {}, running: {}, stored: {} }];
  state.devices[id] = { ...(state.devices[DEVICE] as Device), id, versions };
  const want = { value: [{ version: '13.2010.1006' }] };
  const findings = (firmware: Record<string, typeof want>) =>
    planTarget(state, { firmware }, { guarded: true }).findings;
  expect(findings({ [DEVICE]: want, [id]: want })).toEqual([]);
  expect(findings({ [id]: want })).toContainEqual(expect.objectContaining({ code: 'NO_SUCH_VERSION' }));
});

test('link modes are dumped once, though the link and the FEC both read them', () => {
  const dumps: string[] = [];
  const netlink = connect();
  vi.spyOn(netlink, 'dump').mockImplementation(({ name }) => (dumps.push(name), { replies: [], warnings: [] }));
  const source = { netlink, links: new Map() };
  const { state } = buildModel('leaf100', 2);
  for (const key of ['link', 'fec']) reconcilerFor(key).reading.read(source, state, Object.keys(state.ports));
  expect(dumps).toEqual(['ethtool linkmodes-get', 'ethtool fec-get']);
});
