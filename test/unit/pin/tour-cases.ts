/** Seeded walks through every setting, flag and command that the simulator supports. */
import { join } from 'node:path';
import { bounce, resets, sharedMtu } from '../../support/couplings.js';
import type { Coupling, Fault } from '../../support/simulated-machine.js';
import {
  cardTuning,
  enslave,
  type Json,
  type Netdev,
  portNamed,
  server,
  smallSwitch,
  SWITCHES,
} from '../../support/snapshots.js';
import { Dice } from './dice.js';
import type { Transcript } from './transcript.js';

const each = (key: string, ...values: unknown[]): object[] => values.map((value) => ({ [key]: value }));

const NETDEV = [
  each('mtu', 1200, 1500, 4000, 9000, 9000, 9100, 20_000),
  each('admin', 'up', 'up', 'down'),
  each('description', 'uplink', ''),
  [...each('speed', '10G', '25G', 'auto'), { advertise: ['10G', '25G'] }, { speed: '25G', autoneg: true }],
  each('pause', { rx: true, tx: true }, { rx: false, tx: false }, { tx: true }),
  each('features', { gro: false }, { gro: true, gso: false }),
];
const TUNING = [
  each('fec', 'rs', 'baser', 'off', 'auto'),
  each('rings', { rx: 1024 }, { rx: 'max', tx: 512 }, { tx: 1000 }, { rx: 8192 }),
  each('channels', { combined: 8 }, { combined: 'max' }),
  each('coalesce', { 'rx-usecs': 10 }, { 'adaptive-rx': true, 'tx-usecs': 100 }),
  each('eee', true, { eee: true, 'tx-lpi': true, 'tx-timer': 20 }),
  each('wol', 'g', 'pg', 'off'),
  each('private-flags', { 'legacy-rx': true }, { 'link-down-on-close': false }),
  each('features', { 'rx-all': true }, { rx: false, sg: false }),
];
const CAGE = [each('split', 1, 2, 2, '2x25G'), each('module', { power: 'auto' }, { power: 'high' })];
const QOS = [
  each(
    'dcb',
    { pfc: { 'prio-pfc': { all: false, 3: true }, delay: 4096 } },
    { ets: { 'prio-tc': { 3: 3 }, 'tc-tsa': { 0: 'ets', 3: 'ets' }, 'tc-bw': { 0: 40, 3: 60 } } },
    { app: { 'dscp-prio': { 26: 3, 48: 6 }, 'default-prio': 1 } },
  ),
  each('dcb', { maxrate: { 'tc-maxrate': { 0: '10G' } } }, { buffer: { 'prio-buffer': { 3: 1 } } }),
  each('shared-buffer', { pools: { 0: { th: 12 } } }, { ingress: { 3: { pool: 0, th: 11 } } }),
];
const MODULE_FIRMWARE = [each('module', { firmware: { version: '2.10', file: 'portstate-pin/module.bin' } })];

const DEVICE_QOS = [
  each('pools', { 1: { size: 2_880_000 } }, { 0: { size: 5_760_000, thtype: 'dynamic' } }),
  each('trap-policers', { 1: { rate: 500, burst: 128 } }),
];
const deviceKeys = (chip: number): object[][] => [
  each('params', { fw_load_policy: 'flash' }, { fw_load_policy: 'driver' }),
  each('firmware', { version: `${chip}.2010.3146`, file: 'portstate-pin/device.mfa2' }, { version: `${chip}.2012.1` }),
];
const REHASH = each('params', { acl_region_rehash_interval: 3000 });

interface Site {
  snapshot: Json;
  names: string[];
  portKeys: object[][];
  deviceKeys: object[][];
  couplings?: Coupling[];
}

function switchSite(model: (typeof SWITCHES)[number]): Site {
  const own = {
    leaf100: [CAGE, [...deviceKeys(13), REHASH]],
    spine400: [
      [...CAGE, ...MODULE_FIRMWARE],
      [...deviceKeys(30), REHASH],
    ],
    sn2700: [
      [...CAGE, ...QOS],
      [...deviceKeys(13), ...DEVICE_QOS, each('resources', { '/kvd/linear/singles': 8192 })],
    ],
    sn4700: [
      [...CAGE, ...QOS, ...MODULE_FIRMWARE],
      [...deviceKeys(30), ...DEVICE_QOS],
    ],
  }[model];
  const names = ['swp1', 'swp2', 'swp3', 'swp4'];
  return { snapshot: smallSwitch(model), names, portKeys: [...NETDEV, ...own[0]], deviceKeys: own[1] };
}

/** A card with devlink ports. */
function devlinkCardSite(driver: string): Site {
  const site = switchSite('leaf100');
  for (const device of Object.values<Json>(site.snapshot.state.devices)) device.driver = driver;
  for (const port of Object.values<Json>(site.snapshot.state.ports)) Object.assign(port.settings, cardTuning());
  return { ...site, portKeys: [...site.portKeys, ...TUNING] };
}

function serverSite(...drivers: string[]): Site {
  const netdevs = Object.fromEntries(drivers.map((driver, index) => [`eth${index}`, { driver }]));
  return { snapshot: server(netdevs), names: Object.keys(netdevs), portKeys: [...NETDEV, ...TUNING], deviceKeys: [] };
}

const SITES: (() => Site)[] = [
  ...[...SWITCHES, 'sn2700' as const, 'sn4700' as const].map((model) => () => switchSite(model)),
  ...['ice', 'nfp', 'mlx5_core', 'bnxt_en'].map((driver) => () => devlinkCardSite(driver)),
  () => serverSite('e1000e', 'i40e', 'labcard'),
  () => serverSite('vmxnet3', 'virtio_net', 'bnxt_en'),
];

/** Lights most ports, and puts some to use. */
function inhabit({ snapshot, names }: Site, dice: Dice): void {
  for (const [index, name] of names.slice(0, 3).entries()) {
    const port = portNamed(snapshot, name);
    if (dice.oneIn(4)) continue;
    Object.assign(port, { carrier: true, carrierUps: 1 });
    Object.assign(port.settings, { admin: 'up', link: { ...port.settings.link, speed: 25_000, duplex: 'full' } });
    const use = dice.below(6);
    if (use === 0) enslave(snapshot, name, 'br0', 'bridge');
    if (use === 1) enslave(snapshot, name, 'bond0', 'bond');
    if (use === 2) port.usage.addresses = [`192.0.2.${index + 1}/24`, `2001:db8::${index + 1}/64`];
  }
}

function configFor({ names, portKeys, deviceKeys }: Site, dice: Dice): string {
  const keys = [dice.pick(names), dice.pick(names), `${names[0]},${names[2]}`].slice(0, 1 + dice.below(3));
  const ports = Object.fromEntries(keys.map((key) => [key, dice.mix(portKeys, 1 + dice.below(4))]));
  const device = deviceKeys.length > 0 && dice.oneIn(2) && dice.mix(deviceKeys, 2);
  const devices = device ? { '*': { ...device, activate: dice.pick(['reload', 'reload', 'reboot']) } } : undefined;
  return JSON.stringify({ ports, devices });
}

function flagsFor({ names }: Site, dice: Dice): string {
  return [
    dice.oneIn(2) && ' --keep-going',
    dice.oneIn(2) && ' --force',
    dice.oneIn(3) && ' --prune',
    dice.oneIn(4) && ` --max-down ${1 + dice.below(2)}`,
    dice.oneIn(8) && ` --only ${names[0]},${names[1]}`,
    dice.oneIn(10) && ' --skip-firmware',
  ]
    .filter(Boolean)
    .join('');
}

function faultsFor(dice: Dice): Fault[] {
  const does = dice.pick(['fail', 'fail', 'fail', 'ignore', 'warn', 'die before', 'die after'] as const);
  const errno = dice.pick(['EIO', 'EINVAL', 'EBUSY', 'EOPNOTSUPP']);
  const fault = { does, errno, skip: dice.below(4), times: dice.pick([1, 1, 3]) };
  return dice.oneIn(3) ? [fault] : [];
}

export function tourCase(transcript: Transcript, seed: number): Promise<void> {
  const [dice, site] = [new Dice(seed), SITES[seed % SITES.length]()];
  inhabit(site, dice);
  return tour(transcript, site, dice);
}

const RESET = ['rings', 'coalesce', 'wol'] as const;
const COUPLED_KEYS = [
  each('mtu', 1500, 4000, 9000),
  each('admin', 'up', 'up', 'down'),
  each('rings', { rx: 1024 }, { rx: 256 }, { tx: 512 }),
  each('coalesce', { 'rx-usecs': 10 }, { 'tx-usecs': 20 }),
  each('wol', 'g', 'off'),
];

/** A card whose settings all start away from the values that its driver resets them to. */
function tunedCard(up: boolean): Netdev {
  const { rings, coalesce, wol } = cardTuning();
  rings.values.rx = 512;
  coalesce.values['rx-usecs'] = 30;
  return { up, settings: { rings, coalesce, wol: { ...wol, enabled: 'g' } } };
}

export function coupledCase(transcript: Transcript, seed: number): Promise<void> {
  const dice = new Dice(seed);
  const names = ['eth0', 'eth1', 'eth2'];
  const snapshot = server(Object.fromEntries(names.map((name) => [name, tunedCard(!dice.oneIn(3))])));
  const couplings = [...names, ...names, ...names].map((name) => {
    const effect = dice.pick(RESET);
    return resets(name, dice.pick(['admin up', 'mtu', ...RESET.filter((cause) => cause !== effect)]), effect);
  });
  return tour(transcript, { snapshot, names, portKeys: COUPLED_KEYS, deviceKeys: [], couplings }, dice);
}

export function dsaCase(transcript: Transcript, seed: number): Promise<void> {
  const dice = new Dice(seed);
  const isUp = !dice.oneIn(4);
  const user = (): Netdev => ({ conduit: 'eth0', up: isUp && !dice.oneIn(3) });
  const eth0 = { ...tunedCard(isUp), driver: dice.pick(['labcard', 'labcard', 'nfp', 'e1000e']), mtu: 1504 };
  const snapshot = server({ eth0, lan1: user(), lan2: user(), lan3: user() });
  const isBridged = dice.oneIn(3);
  for (const name of isBridged ? ['lan1', 'lan2'] : []) enslave(snapshot, name, 'br0', 'bridge');
  const couplings = [
    ...(isBridged && dice.oneIn(2) ? [sharedMtu('lan1', 'lan2')] : []),
    ...(dice.oneIn(3) ? [resets('eth0', 'mtu', 'wol')] : []),
    ...(dice.oneIn(3) ? [bounce('eth0', /^eth0 link /)] : []),
  ];
  const portKeys = [...COUPLED_KEYS.slice(0, 2), ...COUPLED_KEYS.slice(0, 2), each('speed', '10G', 'auto')];
  const names = ['lan1', 'eth0', 'lan2', 'lan3'];
  return tour(transcript, { snapshot, names, portKeys, deviceKeys: [], couplings }, dice);
}

async function tour(transcript: Transcript, site: Site, dice: Dice): Promise<void> {
  const form = () => (dice.oneIn(2) ? ' --json' : '');
  const machine = transcript.open(site.snapshot);
  machine.couplings = site.couplings ?? [];
  const saved = join(machine.folder, 'saved.plan');
  let config = '';
  for (let round = 0; round < 3; round++) {
    config = configFor(site, dice);
    const flags = flagsFor(site, dice);
    if (dice.oneIn(4)) {
      await transcript.run(`plan${flags}${form()} --out ${saved}`, config);
      if (dice.oneIn(4)) await transcript.run('apply --keep-going', configFor(site, dice));
      await transcript.run(`apply --plan ${saved}${form()}`, undefined, ...faultsFor(dice));
    } else {
      await transcript.run(`plan${flags}${dice.pick([' --json', ' --json', ' --exit-code', ' --markdown'])}`, config);
      await transcript.run(`apply${flags}${form()}`, config, ...faultsFor(dice));
    }
  }
  await transcript.look();
  await transcript.run(`${dice.pick(['status', `explain ${dice.pick(site.names)}`])}${form()}`, config);
  await transcript.run(`${dice.pick(['export', 'export', 'show', `show ${dice.pick(site.names)}`])}${form()}`);
  const rollback = `rollback${dice.pick(['', '', ' --to 1'])}${dice.oneIn(4) ? '' : ' --force'}`;
  await transcript.run(`${rollback} --dry-run${form()}`);
  await transcript.run(`${rollback}${form()}`, undefined, ...faultsFor(dice));
  await transcript.run(`history${dice.pick(['', ' 1', ' 2'])}${form()}`);
  await transcript.look();
}

/** A whole built-in switch. Nothing lists all its settings, since it gains those that the product gains. */
export async function builtInCase(transcript: Transcript, model: string): Promise<void> {
  const widest = ['leaf100', 'sn2700'].includes(model) ? 4 : 8;
  const lit = 'ports: {swp1-8: {admin: up}, swp32: {admin: up}}';
  const config = `ports: {swp1: {split: ${widest}, speed: 25G, admin: up}, swp2: {absent: true}, swp3-8: {mtu: 9000, speed: 40G}}`;
  transcript.open(model);
  await transcript.run('apply', lit);
  await transcript.run('plan', config);
  await transcript.run('apply --max-down 3 --json', config);
  await transcript.run('show');
  await transcript.run('rollback');
}
