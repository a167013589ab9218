/** Two switches for the simulator that are built in code, and only resemble the real driver. */
import { pick } from '../../base/index.js';
import { parseLinkMode } from '../../ethtool/link-mode-name.js';
import { edit } from '../../model/index.js';
import type { Cage, Port } from '../../reconcilers/hardware/nodes.js';
import { defaultIdentity } from '../../reconcilers/netdev/identity.js';
import { emptyState } from '../../tree/tree.js';
import { hardwareOf, type SimulatedSwitch } from './simulator.js';

const MODELS = {
  /** After the SN2700. */
  leaf100: { driver: 'mlxsw_spectrum', firmware: '13.2010.1006', lanes: 4, laneMbps: 25_000, cmis: false },
  /** After the SN4700. */
  spine400: { driver: 'mlxsw_spectrum3', firmware: '30.2010.1006', lanes: 8, laneMbps: 50_000, cmis: true },
};

export type ModelName = keyof typeof MODELS;

export const MODEL_NAMES = Object.keys(MODELS) as ModelName[];

/** Mb/s, then each medium with its bit in `linux/ethtool.h`. */
const MODES: [number, Record<string, number>][] = [
  [1000, { KX: 17 }],
  [10_000, { KR: 19, CR: 42, SR: 43 }],
  [25_000, { CR: 31, KR: 32, SR: 33 }],
  [40_000, { KR4: 23, CR4: 24, SR4: 25, LR4: 26 }],
  [50_000, { CR2: 34, KR2: 35, SR2: 40, KR: 52, SR: 53, CR: 54 }],
  [100_000, { KR4: 36, SR4: 37, CR4: 38, LR4_ER4: 39, KR2: 57, SR2: 58, CR2: 59 }],
  [200_000, { KR4: 62, SR4: 63, CR4: 66 }],
  [400_000, { KR8: 69, SR8: 70, CR8: 73 }],
];

const FEATURES_ON = ['tx-scatter-gather', 'tx-generic-segmentation', 'rx-gro', 'hw-tc-offload'];
const FEATURES_OFF = ['tx-nocache-copy', 'rx-gro-list', 'rx-udp-gro-forwarding'];
const FEATURES_FIXED =
  `tx-checksum-ipv4 tx-checksum-ip-generic tx-checksum-ipv6 highdma tx-scatter-gather-fraglist tx-vlan-hw-insert
  rx-vlan-hw-parse rx-vlan-filter tx-vlan-stag-hw-insert rx-vlan-stag-hw-parse rx-vlan-stag-filter
  vlan-challenged rx-gro-hw rx-lro tx-tcp-segmentation tx-gso-robust tx-tcp-ecn-segmentation
  tx-tcp-mangleid-segmentation tx-tcp6-segmentation tx-fcoe-segmentation tx-gre-segmentation
  tx-gre-csum-segmentation tx-ipxip4-segmentation tx-ipxip6-segmentation tx-udp_tnl-segmentation
  tx-udp_tnl-csum-segmentation tx-gso-partial tx-tunnel-remcsum-segmentation tx-sctp-segmentation
  tx-esp-segmentation tx-udp-segmentation tx-gso-list tx-checksum-fcoe-crc tx-checksum-sctp rx-ntuple-filter
  rx-hashing rx-checksum loopback rx-fcs rx-all l2-fwd-offload esp-hw-offload esp-tx-csum-hw-offload
  rx-udp_tunnel-port-offload tls-hw-record tls-hw-tx-offload tls-hw-rx-offload macsec-hw-offload
  hsr-tag-ins-offload hsr-tag-rm-offload hsr-fwd-offload hsr-dup-offload`.split(/\s+/);

function supportedModes(name: ModelName): Record<string, number> {
  const all = MODES.flatMap(([mbps, media]) =>
    Object.entries(media).map(([medium, bit]) => [`${mbps}base${medium}/Full`, bit] as const),
  );
  return pick(Object.fromEntries(all), (modeName) => {
    const { speedMbps = 0, lanes = 1 } = parseLinkMode(modeName) ?? {};
    return lanes <= MODELS[name].lanes && speedMbps / lanes <= MODELS[name].laneMbps;
  });
}

function portSettings(name: string, supported: Record<string, number>): Port['settings'] {
  return {
    identity: defaultIdentity(name),
    link: { autoneg: true, supported, advertised: Object.keys(supported) },
    pause: { values: { autoneg: false, rx: false, tx: false }, maxima: {} },
    features: {
      changeable: [...FEATURES_ON, ...FEATURES_OFF],
      wanted: FEATURES_ON,
      active: FEATURES_ON,
      fixed: FEATURES_FIXED,
    },
    mtu: { bytes: 1500, min: 68, max: 10_218 },
    description: '',
    membership: 'none',
    admin: 'down',
  };
}

/** Every fourth cage holds a cable, and the last is empty. */
function moduleIn(name: ModelName, number: number, cages: number): object {
  const { cmis } = MODELS[name];
  const [speed, optic] = cmis ? ['400G', 'SR8'] : ['100G', 'SR4'];
  if (number === cages) return {};
  if (number % 4 === 0) return { vendor: 'SIMULATED', part: `SIM-${speed}-DAC` };
  return { vendor: 'SIMULATED', part: `SIM-${speed}-${optic}`, ...(cmis && { firmware: '2.6' }) };
}

export function buildModel(name: ModelName, cages = 32): SimulatedSwitch {
  const { driver, firmware, lanes } = MODELS[name];
  const id = `platform/${name}.0`;
  const supported = supportedModes(name);
  const params = {
    fw_load_policy: { type: 'u8', mode: 'driverinit', value: '0' },
    acl_region_rehash_interval: { type: 'u32', mode: 'runtime', value: '5000' },
  };
  const state = emptyState('simulated', '6.12.0');
  edit(state, state.devices)[id] = {
    id,
    driver,
    versions: {
      fixed: { 'hw.revision': 'A1', 'fw.psid': `SIM_${name}` },
      running: { 'fw.version': firmware, fw: firmware },
      stored: {},
    },
    reloads: { driver_reinit: 0, fw_activate: 0 },
    reloadFailed: false,
    namePrefixes: ['sw'],
    settings: { link: { lanes, supported }, params },
  };
  for (let number = 1; number <= cages; number++) {
    const label = `p${number}`;
    // A pair of cages shares one block of indexes, so the widest split of the first costs the second.
    const panel = { device: id, label, number, index: 1 + ((number - 1) * lanes) / 2, lanes, splittable: true };
    const settings = { 'module.power': { policy: 'high' }, 'module.firmware': moduleIn(name, number, cages) };
    const cage: Cage = { id: `${id}/${label}`, panel, split: 1, settings };
    edit(state, state.cages)[cage.id] = cage;
    edit(state, state.ports)[cage.id] = {
      id: cage.id,
      cage: cage.id,
      name: `sw${label}`,
      altnames: [],
      ifindex: number + 1,
      lanes,
      carrier: false,
      carrierUps: 0,
      usage: { uppers: [], addresses: [] },
      settings: portSettings(`sw${label}`, supported),
    };
  }
  return { ...hardwareOf(state), dark: { [`${id}/p${cages}`]: 'No cable' } };
}
