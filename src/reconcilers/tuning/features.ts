/** Offloads. The kernel accepts any request, and activates a feature only once those that it depends on are active. */
import * as z from 'zod/mini';
import { describeMap, isEmpty, mapValues, onOff, pick, shape, type TypeOf } from '../../base/index.js';
import { featureNames, FEATURES, setFeatures } from '../../ethtool/features.js';
import { type Operation, readingOf, setReading, type SettingKey } from '../../model/index.js';
import { forwards } from '../../rtnetlink/forwarding.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { type PortInPlan, portSetting } from '../kit/port-setting.js';
import { unknownName } from '../kit/refusals.js';
import { featuresKey, SHORT_NAMES } from './keys.js';
import { forgetRingLimits } from './rings.js';

const readingSchema = shape(() => {
  const names = z.array(z.string());
  return z.object({
    changeable: names,
    wanted: names,
    active: names,
    /** The features that cannot be changed. */
    fixed: names,
    /** It forwards IP packets. Told only of a port that has LRO. */
    forwards: z.optional(z.boolean()),
  });
});
type Reading = TypeOf<typeof readingSchema>;

/** `requested` is wanted and `released` is not, whether or not they are active. Only what puts a port back asks for these. */
type Switch = boolean | 'requested' | 'released';
type Switches = Record<string, Switch>;

const KEY: SettingKey<Reading, Switches> = 'features';

const isWanted = (value: Switch | undefined): boolean => value === true || value === 'requested';

/** The kernel turns it off on a port that forwards or has a master. */
const LRO = 'rx-lro';
/** Cards merge packets in buffers of their own, which can leave room for a smaller receive ring only. */
const AGGREGATION = ['rx-gro-hw', LRO];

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
      observed.refuse('UNSUPPORTED', unknownName('feature', name, changeable), `features.${name}`);
    } else if (isOn !== (value === true)) {
      const message = `feature ${name} is fixed ${onOff(isOn)}; the port can change ${changeable.join(', ')}`;
      observed.refuse('UNSUPPORTED', message, `features.${name}`);
    }
  }
  return expanded;
}

/** The word that stands for a feature: the one that asked for it, or in a rollback that of a family that changes whole. */
function wordFor(feature: string, asked: Switches, changed: Switches, observed: PortInPlan<Reading>): string {
  const { reading, restoring } = observed;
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
  key: KEY,
  stages: ['tuning'],
  traits: { keyed: true, tuning: true },
  schema: readingSchema,
  reading: {
    ...ethtoolReading(FEATURES, '5.7', (reply, netlink) => ({
      ...reply,
      fixed: featureNames(netlink).filter((name) => !reply.changeable.includes(name)),
    })),
    afterRead(state, port) {
      const reading = readingOf(port, KEY);
      if (reading?.changeable.includes(LRO) && forwards(port.name))
        setReading(state, port, KEY, { ...reading, forwards: true });
    },
  },
  givenBy: featuresKey,
  capture: ({ reading }) => switchesOf(reading, reading.changeable),
  comparing: {
    mayFollow: true,
    chosen: ({ reading: { changeable, wanted } }) =>
      Object.fromEntries(changeable.map((name) => [name, wanted.includes(name) ? 'requested' : 'released'])),
  },
  describe: describeMap,
  innerValue: (state, id, name) =>
    readingOf(state.ports[id], KEY)?.active.some((feature) => SHORT_NAMES.get(name)?.test(feature) ?? feature === name),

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
      return switchOf(reading, name) !== value;
    });
    if (isEmpty(changed)) return undefined;
    const old = mapValues(changed, (value, name) => {
      const isActive = reading.active.includes(name);
      return restoring || isActive === value ? switchOf(reading, name) : isActive;
    });
    return {
      to,
      from: switchesOf(reading, Object.keys(to)),
      fromText: describeMap(old),
      toText: describeMap(changed),
      brief: briefly(old, changed, (feature) => wordFor(feature, switches, changed, observed)),
    };
  },

  write: (netlink, switches, { port }) => setFeatures(netlink, port.ifindex, mapValues(switches, isWanted)),

  predict(switches, { state, port, reading }) {
    const { changeable } = reading;
    if (AGGREGATION.some((name) => name in switches && isWanted(switches[name]) !== reading.wanted.includes(name)))
      forgetRingLimits(state, port);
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

  /** A feature that is not as it was requested is the kernel's or the driver's doing, and so no setting. */
  exported({ port, reading }) {
    const isChosen = (name: string, value: Switch): boolean =>
      typeof value === 'boolean' && (name !== LRO || !(reading.forwards || port.usage.master));
    return { settings: { features: pick(switchesOf(reading, reading.changeable), isChosen) } };
  },
});
