/** Turns a strike into a command of the lab, aimed at a write that the run cannot do without. */
import { isForced } from './link-wish.js';
import type { Strike } from './rig.js';
import { deviceWish, differences, freshPort, labelsIn, type Scenario, startingDevice } from './scenario.js';
import { cageOf, CAGES } from './switches.js';

/** A request or register, its target, and how many of its writes may go through first. */
type Spot = [op: string, target: string, skip?: number];

/** About how many registers mlxsw writes to create a port, and to start. */
const WRITES = { port: 150, start: 1500 };

/** The registers behind each QoS field. */
const QOS_REGISTERS = {
  pfc: ['pfcc', 'pbmc'],
  share: ['qeec', 'qtct', 'pptb'],
  dscp: ['qpts', 'qpdsm', 'qpdpm'],
  rateLimit: ['qeec'],
  threshold: ['sbcm'],
  poolSize: ['sbpr'],
  policerRate: ['qpcr'],
};
const qosSpots = (field: string): Spot[] => QOS_REGISTERS[field]?.map((register) => [register, 'any']) ?? [];

function deviceSpots(scenario: Scenario): Spot[] {
  const start = startingDevice(scenario);
  const changed = Object.entries(deviceWish(scenario, 'config')).filter(([field, value]) => start[field] !== value);
  return changed.flatMap(([field]) => qosSpots(field));
}

function resplitCages({ from, to }: Strike): number[] {
  return CAGES.filter((cage) => labelsIn(from, cage).length !== labelsIn(to, cage).length);
}

/** The settings that must be written, as `p1 mtu`: those that change, and on a new port those that are no default. */
function settingsToWrite({ model, reloads }: Scenario, strike: Strike): string[] {
  const { from, to } = strike;
  const isNew = (label: string) => reloads || resplitCages(strike).includes(cageOf(label));
  const fresh = (label: string) => ({
    ...freshPort(model, labelsIn(to, cageOf(label)).length),
    ...(!reloads && { power: from[labelsIn(from, cageOf(label))[0]]?.power }),
  });
  const base = Object.keys(to).map((label) => [label, isNew(label) ? fresh(label) : from[label]]);
  return differences(Object.fromEntries(base), to);
}

/** At least so many requests make up the run. */
export function writesExpected(scenario: Scenario, strike: Strike): number {
  const settings = settingsToWrite(scenario, strike).map((each) => each.replace(/s\d power|.xPause/, ''));
  return Math.max(1, new Set(settings).size + resplitCages(strike).length);
}

function settingSpots(scenario: Scenario, strike: Strike): Spot[] {
  return settingsToWrite(scenario, strike).flatMap((difference): Spot[] => {
    const [label, field] = difference.split(' ');
    const cage = `p${cageOf(label)}`;
    const { admin, master } = strike.to[label];
    const isCageDown = labelsIn(strike.from, cageOf(label)).every((each) => strike.from[each].admin === 'down');
    const bounces = admin === 'up' && strike.from[label]?.admin === 'up';
    if (field === 'mtu')
      return [
        ['mtu', label],
        ['mtu', label],
        ['pbmc', 'any'],
      ];
    if (field === 'link')
      return [['link', label], ['link', label], bounces ? ['paos', label, strike.aim % 2] : ['ptys', label]];
    if (field.endsWith('Pause')) return [['pause', label]];
    if (field === 'admin')
      return [
        [admin, label],
        [admin, label],
      ];
    if (field === 'master') return [[{ bond0: 'slcor', br0: 'spms' }[master] ?? 'ritr', 'any']];
    if (field === 'power' && isCageDown && !/s[1-9]/.test(label))
      return [
        ['pmmp', cage],
        ['pmaos', cage, strike.aim % 2],
      ];
    return qosSpots(field);
  });
}

function splitSpots(strike: Strike): Spot[] {
  const { aim, from, to } = strike;
  return resplitCages(strike).flatMap((cage): Spot[] => {
    const labels = labelsIn(to, cage);
    if (labels.length === 0 || labelsIn(from, cage).length === 0) return [];
    const label = labels[aim % labels.length];
    return [
      [labels.length > 1 ? 'split' : 'unsplit', 'any'],
      [['pmtu', 'ptys', 'pspa', 'ppad', 'paos'][aim % 5], label],
      ['pmlp', 'any', aim % 3],
      ['any', 'any', aim % (WRITES.port * labels.length)],
    ];
  });
}

function reloadSpots({ aim }: Strike): Spot[] {
  return [
    ['reload', 'any'],
    ['pmtu', `p${CAGES[aim % CAGES.length]}`],
    ['any', 'any', aim % WRITES.start],
    ['any', 'any', aim % (WRITES.start + 8 * WRITES.port)],
  ];
}

/**
 * mlxsw answers most questions from its own memory, so the only ignored write that shows is one of the advertised
 * modes, on a port that negotiates before and after.
 */
function ignorableSpots(scenario: Scenario, strike: Strike): Spot[] {
  return settingsToWrite(scenario, strike).flatMap((difference): Spot[] => {
    const [label, field] = difference.split(' ');
    const negotiates = [strike.from, strike.to].every((view) => !isForced(view[label]?.link ?? ''));
    return field === 'link' && negotiates ? [['link', label]] : [];
  });
}

export function aimAtMlxsw(scenario: Scenario, strike: Strike): string {
  const ignorable = strike.kind === 'ignore' ? ignorableSpots(scenario, strike) : [];
  const settings = [...settingSpots(scenario, strike), ...deviceSpots(scenario)];
  const groups = [settings, splitSpots(strike), scenario.reloads ? reloadSpots(strike) : []];
  const filled = (ignorable.length > 0 ? [ignorable] : groups).filter((group) => group.length > 0);
  // The low digits have gone into the spots.
  const [group = []] = filled.slice(Math.floor(strike.aim / 100_000) % filled.length);
  const [op, target, skip = 0] = group[Math.floor(strike.aim / 1000) % group.length] ?? ['any', 'any'];
  return `${ignorable.length > 0 ? 'ignore' : 'fail'} ${op} ${target} ${skip} ${strike.times}`;
}

export function aimAtLabswitch(scenario: Scenario, strike: Strike): string {
  const skip = strike.aim % writesExpected(scenario, strike);
  return `${strike.kind === 'ignore' ? 'ignore' : 'fail'} any any ${skip} ${strike.times}`;
}
