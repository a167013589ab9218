/** Offloads. The kernel accepts any request, and activates a feature only once those that it depends on are active. */
import * as z from 'zod/mini';
import { featureNames, type Features, FEATURES, setFeatures } from '../../ethtool/features.js';
import { isEmpty, pick } from '../../model/maps.js';
import type { Operation } from '../../model/operation.js';
import { describeMap, onOff } from '../../model/words.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { type PortInPlan, portSetting } from '../kit/port-setting.js';
import { unknownName } from '../kit/refusals.js';

interface Reading extends Features {
  /** The features that cannot be changed. */
  fixed: string[];
}

/** `requested` is wanted and `released` is not, whether or not they are active. Only what puts a port back asks for these. */
type Switch = boolean | 'requested' | 'released';
type Switches = Record<string, Switch>;

const isWanted = (value: Switch | undefined): boolean => value === true || value === 'requested';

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

/** Each of the first kind is active only while one of the second is. The kernel has more such rules. */
const DEPENDENCIES: [RegExp, RegExp][] = [
  [/^tx-(tcp.*|generic)-segmentation$/, /^tx-scatter-gather$/],
  [/^tx-tcp.*-segmentation$/, /^tx-checksum-ip/],
];

function switchOf({ wanted, active }: Reading, name: string): Switch {
  if (wanted.includes(name)) return active.includes(name) || 'requested';
  return active.includes(name) && 'released';
}

function switchesOf(reading: Reading, names: string[]): Switches {
  return Object.fromEntries(names.map((name) => [name, switchOf(reading, name)]));
}

/** By the kernel's names, and only those that can be changed. A feature's own name beats its family's. */
function expand(switches: Switches, observed: PortInPlan<Reading>): Switches {
  const { changeable, fixed, active } = observed.reading;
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
      observed.report('problem', 'UNSUPPORTED', unknownName('feature', name, changeable), `features.${name}`);
    } else if (isOn !== (value === true)) {
      const message = `feature ${name} is fixed ${onOff(isOn)}; the port can change ${changeable.join(', ')}`;
      observed.report('problem', 'UNSUPPORTED', message, `features.${name}`);
    }
  }
  return expanded;
}

/** The word that stands for a feature: the one that asked for it, or in a rollback that of a family that changes whole. */
function wordFor(
  feature: string,
  asked: Switches,
  changed: Switches,
  { reading, restoring }: PortInPlan<Reading>,
): string {
  const families = [...SHORT_NAMES].filter(([, members]) => members.test(feature));
  if (!(feature in asked)) return families.findLast(([word]) => word in asked)?.[0] ?? feature;
  const [word = feature, pattern] = families[0] ?? [];
  const members = reading.changeable.filter((name) => pattern?.test(name));
  return restoring && members.length > 1 && members.every((name) => name in changed) ? word : feature;
}

/** Features that share a word, and go from and to the same, are said once. */
function briefly(old: Switches, changed: Switches, wordOf: (feature: string) => string): Operation['brief'] {
  const [from, to]: [Switches, Switches] = [{}, {}];
  for (const [feature, value] of Object.entries(changed)) {
    const kin = Object.keys(changed).filter((other) => wordOf(other) === wordOf(feature));
    const isAlike = kin.every((other) => old[other] === old[feature] && changed[other] === value);
    const word = isAlike ? wordOf(feature) : feature;
    from[word] = old[feature] ?? false;
    to[word] = value;
  }
  return { from: describeMap(from), to: describeMap(to) };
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
    const kept = pick(captured, (feature) => !inFamily(feature));
    // A feature that is switched off may take others with it, so those can only be asked for.
    const others = Object.values(wanted).includes(false) ? Object.keys(kept) : [];
    for (const name of others) if (kept[name] === true) kept[name] = 'requested';
    return { ...kept, ...wanted };
  },

  change(switches, observed) {
    const { reading, restoring } = observed;
    const to = expand(switches, observed);
    const changed = pick(to, (name, value) => {
      if (typeof value === 'string') return reading.wanted.includes(name) !== isWanted(value);
      // A request that the driver failed stays stored, and would take effect with the next change of any feature.
      return restoring ? switchOf(reading, name) !== value : reading.active.includes(name) !== value;
    });
    if (isEmpty(changed)) return undefined;
    const old = Object.fromEntries(
      Object.keys(changed).map(
        (name) => [name, restoring ? switchOf(reading, name) : reading.active.includes(name)] as const,
      ),
    );
    return {
      to,
      from: switchesOf(reading, Object.keys(to)),
      fromText: describeMap(old),
      toText: describeMap(changed),
      brief: briefly(old, changed, (feature) => wordFor(feature, switches, changed, observed)),
    };
  },

  write: (netlink, switches, { port }) =>
    setFeatures(
      netlink,
      port.ifindex,
      Object.fromEntries(Object.entries(switches).map(([name, value]) => [name, isWanted(value)])),
    ),

  predict(switches, { reading }) {
    const { changeable } = reading;
    const withSwitches = (names: string[], isOn: (name: string) => boolean): string[] => [
      ...names.filter((name) => !(name in switches)),
      ...Object.keys(switches).filter(isOn),
    ];
    const wanted = withSwitches(reading.wanted, (name) => isWanted(switches[name]));
    const switched = withSwitches(reading.active, (name) =>
      typeof switches[name] === 'string' ? reading.active.includes(name) : switches[name] === true,
    );
    const rulesOf = (name: string): typeof DEPENDENCIES => DEPENDENCIES.filter(([dependent]) => dependent.test(name));
    const dependents = changeable.filter((name) => rulesOf(name).length > 0);
    const isMet = (name: string): boolean =>
      rulesOf(name).every(([, needed]) => switched.some((on) => needed.test(on)));
    const active = [
      ...switched.filter((name) => !dependents.includes(name)),
      ...dependents.filter((name) => wanted.includes(name) && isMet(name)),
    ];
    return { ...reading, wanted, active };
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
