/** Offloads. The kernel accepts any request, and activates a feature only once those that it depends on are active. */
import * as z from 'zod/mini';
import { featureNames, type Features, FEATURES, setFeatures } from '../ethtool/features.js';
import { isEmpty, pick } from '../model/maps.js';
import { describeMap, onOff } from '../model/words.js';
import { ethtoolReading } from './ethtool-reading.js';
import { type PlanSite, portSetting, unknownName } from './port-setting.js';

interface Reading extends Features {
  /** The features that cannot be changed. */
  fixed: string[];
}

/** `requested` is wanted but not active. Only a rollback asks for that. */
type Switches = Record<string, boolean | 'requested'>;

/** ethtool's own words, each for one feature or a family of them. */
const SHORT_NAMES = new Map<string, RegExp>(
  (
    [
      ['rx rx-checksumming', /^rx-checksum$/],
      ['tx tx-checksumming', /^tx-checksum-/],
      ['sg scatter-gather', /^tx-scatter-gather/],
      ['tso tcp-segmentation-offload', /^tx-tcp.*-segmentation$/],
      ['ufo udp-fragmentation-offload', /^tx-udp-fragmentation$/],
      ['gso generic-segmentation-offload', /^tx-generic-segmentation$/],
      ['gro generic-receive-offload', /^rx-gro$/],
      ['lro large-receive-offload', /^rx-lro$/],
      ['rxvlan rx-vlan-offload', /^rx-vlan-hw-parse$/],
      ['txvlan tx-vlan-offload', /^tx-vlan-hw-insert$/],
      ['ntuple ntuple-filters', /^rx-ntuple-filter$/],
      ['rxhash receive-hashing', /^rx-hashing$/],
    ] as const
  ).flatMap(([names, pattern]) => names.split(' ').map((name) => [name, pattern] as const)),
);

const ON_BY_DEFAULT = /^(tx-scatter-gather|tx-generic-segmentation|rx-gro|hw-tc-offload)$/;

function switchOf({ wanted, active }: Reading, name: string): Switches[string] {
  return active.includes(name) || (wanted.includes(name) && 'requested');
}

function switchesOf(reading: Reading, names: string[]): Switches {
  return Object.fromEntries(names.map((name) => [name, switchOf(reading, name)]));
}

/** By the kernel's names, and only those that can be changed. A feature's own name beats its family's. */
function expand(switches: Switches, site: PlanSite<Reading>): Switches {
  const { changeable, fixed, active } = site.reading;
  const expanded: Switches = {};
  const familiesFirst = Object.entries(switches).sort(
    ([a], [b]) => Number(SHORT_NAMES.has(b)) - Number(SHORT_NAMES.has(a)),
  );
  for (const [name, value] of familiesFirst) {
    const fits = (feature: string): boolean => SHORT_NAMES.get(name)?.test(feature) ?? feature === name;
    const members = changeable.filter(fits);
    for (const member of members) expanded[member] = value;
    if (members.length > 0) continue;
    const isOn = active.some(fits);
    if (!SHORT_NAMES.has(name) && !fixed.includes(name)) {
      site.report('problem', 'UNSUPPORTED', unknownName('feature', name, changeable), `features.${name}`);
    } else if (isOn !== (value === true)) {
      const message = `feature ${name} is fixed ${onOff(isOn)}; the port can change ${changeable.join(', ')}`;
      site.report('problem', 'UNSUPPORTED', message, `features.${name}`);
    }
  }
  return expanded;
}

export const features = portSetting<Reading, Switches>({
  key: 'features',
  stages: ['tuning'],
  since: '5.7',
  keyed: true,
  ...ethtoolReading(FEATURES, (reply, netlink) => ({
    ...reply,
    fixed: featureNames(netlink).filter((name) => !reply.changeable.includes(name)),
  })),
  schema() {
    const names = z.array(z.string());
    return z.object({ changeable: names, wanted: names, active: names, fixed: names });
  },
  wanted: (settings) => settings.features,
  capture: ({ reading }) => switchesOf(reading, reading.changeable),
  describe: describeMap,

  /** What is laid over wins, though it may name by a family's word what was captured by the kernel's. */
  overlay(captured, wanted) {
    const inFamily = (feature: string): boolean =>
      Object.keys(wanted).some((name) => SHORT_NAMES.get(name)?.test(feature));
    return { ...pick(captured, (feature) => !inFamily(feature)), ...wanted };
  },

  change(switches, site) {
    const { reading, restoring } = site;
    const to = expand(switches, site);
    const changed = pick(to, (name, value) => {
      const now = switchOf(reading, name);
      // Switching one off deactivates those that need it, which is no reason to ask for them again.
      if (value === 'requested') return !reading.wanted.includes(name);
      return restoring ? now !== value : (now === true) !== value;
    });
    if (isEmpty(changed)) return undefined;
    const fromText = describeMap(switchesOf(reading, Object.keys(changed)));
    return { to, from: switchesOf(reading, Object.keys(to)), fromText, toText: describeMap(changed) };
  },

  write: (netlink, switches, { port }) =>
    setFeatures(
      netlink,
      port.ifindex,
      Object.fromEntries(Object.entries(switches).map(([name, value]) => [name, value !== false])),
    ),

  predict(switches, { reading }) {
    const merge = (names: string[], isOn: (value: Switches[string]) => boolean): string[] => [
      ...names.filter((name) => !(name in switches)),
      ...Object.keys(pick(switches, (_, value) => isOn(value))),
    ];
    return {
      ...reading,
      wanted: merge(reading.wanted, Boolean),
      active: merge(reading.active, (value) => value === true),
    };
  },

  fresh(like) {
    const withDefaults = (names: string[]): string[] => [
      ...new Set([...names, ...like.changeable.filter((name) => ON_BY_DEFAULT.test(name))]),
    ];
    return { ...like, wanted: withDefaults(like.wanted), active: withDefaults(like.active) };
  },

  exported: ({ reading }) => ({
    settings: { features: Object.fromEntries(reading.changeable.map((name) => [name, reading.active.includes(name)])) },
  }),
});
