/** What a seed does: a few related configs, and steps with the faults that are aimed at them. */
import { Dice } from '../unit/pin/dice.js';
import { PERMANENT, type Settings, SPLIT } from './settings.js';
import type { Fault } from './world/world.js';

export type Action =
  | {
      does: 'apply';
      config: Settings;
      only?: string;
      prune?: boolean;
      confirm?: boolean;
      keepGoing?: boolean;
      force?: boolean;
    }
  | { does: 'confirm' }
  /** The window runs out, and the timer makes one try. One that was killed starts again, as under systemd. */
  | { does: 'timer' }
  /** The window runs out, and the timer is slow. */
  | { does: 'wait' }
  /** `back` stands for `--to`, with the run that many before the newest. */
  | { does: 'rollback'; force?: boolean; back?: number }
  /** One pass, after an edit of the files if `config` is given. */
  | { does: 'watch'; config?: Settings; restart?: boolean; prune?: boolean }
  | { does: 'sync'; config: Settings; prune?: boolean; outage?: 'from the start' | 'after the apply' }
  | { does: 'drift'; slot: string; value: string }
  | { does: 'reboot' }
  | { does: 'free the disk' };

export type Step = Action & { faults?: Fault[] };

/** What a config may want, and then the stray value that only drift sets. */
const VALUES: Record<string, [wanted: string[], stray: string]> = {
  [SPLIT]: [['1', '2', '2'], ''],
  'swp1 mtu': [['1500', '9000', '9100'], '4000'],
  'swp1 admin': [['up', 'up', 'down'], 'down'],
  'swp2 mtu': [['1500', '9000', '9100'], '4000'],
  'swp2 admin': [['up', 'up', 'down'], 'down'],
  'swp2 description': [['uplink', 'spare'], 'stray'],
  'swp2 pause.rx': [['true', 'false'], 'true'],
  'swp2 pause.tx': [['true'], 'false'],
  'device params.runtime': [['0', '1', '2'], '7'],
  [PERMANENT]: [['1', '2'], '7'],
};
const SLOTS = Object.keys(VALUES);

function drawConfig(dice: Dice, like: Settings | undefined): Settings {
  const config = { ...like };
  for (let edits = like ? 1 + dice.below(3) : 2 + dice.below(3); edits > 0; edits--) {
    const slot = dice.pick(like && dice.oneIn(2) ? Object.keys(like) : SLOTS);
    if (like?.[slot] && Object.keys(config).length > 1 && dice.oneIn(2)) delete config[slot];
    else config[slot] = dice.pick(VALUES[slot][0]);
  }
  return Object.fromEntries(SLOTS.flatMap((slot) => (config[slot] ? [[slot, config[slot]]] : [])));
}

function drawFault(dice: Dice): Fault {
  const kill = dice.pick(['kill before', 'kill after'] as const);
  const onDisk = dice.oneIn(2) ? { skip: dice.below(30) } : { skip: dice.below(20), isLate: true };
  const roll = dice.below(20);
  if (roll < 5) return { does: kill, at: 'disk write', ...onDisk };
  if (roll < 9) return { does: kill, at: 'kernel write', skip: dice.below(3) };
  if (roll < 14) {
    const leaves = dice.oneIn(2) ? 0 : dice.below(dice.pick([20, 200]));
    const when = dice.oneIn(3) ? { skip: 0 } : onDisk;
    return { does: 'fill', at: 'disk write', ...when, leaves, isGreedy: dice.oneIn(3), lasts: dice.oneIn(3) };
  }
  if (roll < 17) return { does: 'fail', at: 'kernel write', skip: dice.below(3), lasts: dice.oneIn(2) };
  if (roll < 19) return { does: 'fail', at: 'kernel read', skip: dice.below(5), lasts: dice.oneIn(2) };
  return { does: 'fail', at: dice.pick(['stack read', 'lock file'] as const), skip: 0, lasts: true };
}

/** Each seed favours some actions, which makes long chains of the same few likelier than an even draw would. */
const MIXES: Action['does'][][] = [
  ['apply', 'apply', 'apply', 'rollback', 'rollback', 'drift', 'reboot'],
  ['apply', 'apply', 'watch', 'watch', 'watch', 'drift', 'drift', 'rollback'],
  ['apply', 'sync', 'sync', 'sync', 'drift', 'drift', 'rollback', 'timer'],
  ['apply', 'apply', 'confirm', 'timer', 'rollback', 'watch', 'sync', 'drift', 'reboot'],
];
const AFTER_WINDOW: Action['does'][] = ['timer', 'timer', 'timer', 'timer', 'confirm', 'confirm', 'reboot', 'wait'];

/** Every seed ends by showing what is left to undo, and that nothing is left after that. */
const ENDING: Step[] = [
  { does: 'free the disk' },
  { does: 'rollback', force: true },
  { does: 'rollback', force: true },
];

/** It names next to nothing, and so shows all that `--prune` returns to. */
const LAST_PRUNE: Step = { does: 'apply', config: { 'swp2 description': 'last' }, prune: true, force: true };

export function drawScenario(seed: number): Step[] {
  const dice = new Dice(seed);
  const configs = [drawConfig(dice, undefined)];
  while (configs.length < 3) {
    const next = drawConfig(dice, dice.pick(configs));
    // Equal configs are one object, so that they can be compared.
    configs.push(configs.find((known) => JSON.stringify(known) === JSON.stringify(next)) ?? next);
  }
  let config = configs[0];
  const nextConfig = (staysOneIn: number): Settings =>
    dice.oneIn(staysOneIn) ? config : (config = dice.pick(configs));
  const flag = (oneIn: number): true | undefined => dice.oneIn(oneIn) || undefined;

  function drawAction(does: Action['does']): Action {
    switch (does) {
      case 'apply': {
        const only = flag(6) && dice.pick(['swp1', 'swp2']);
        return { does, config: nextConfig(8), only, prune: flag(4), confirm: flag(3), keepGoing: flag(5) };
      }
      case 'rollback':
        return { does, force: flag(2), back: flag(3) && dice.below(4) };
      case 'watch':
        return { does, config: nextConfig(2), restart: flag(4), prune: flag(3) };
      case 'sync': {
        const outage = flag(6) && dice.pick(['from the start', 'after the apply', 'after the apply'] as const);
        return { does, config: nextConfig(2), prune: !dice.oneIn(4) || undefined, outage };
      }
      case 'drift': {
        const slot = dice.pick(
          (dice.oneIn(5) ? SLOTS : Object.keys(config)).map((s) => (s === SPLIT ? 'swp1 mtu' : s)),
        );
        const isOfSubport = slot.startsWith('swp1') && config[SPLIT] === '2';
        return { does, slot: isOfSubport ? slot.replace('swp1', 'swp1s0') : slot, value: VALUES[slot][1] };
      }
      default:
        return { does };
    }
  }

  const [mix, faultOneIn, steps] = [dice.pick(MIXES), dice.pick([2, 2, 3, 6]), [] as Step[]];
  for (let count = 4 + dice.below(4); steps.length < count;) {
    const last = steps.at(-1);
    const isKilled = last?.faults?.some(({ does }) => does.startsWith('kill'));
    const mayHaveWindow =
      (last?.does === 'apply' && last.confirm) ||
      (last?.does === 'timer' && last.faults) ||
      (last?.does === 'sync' && isKilled);
    const choices = !last
      ? mix.filter((does) => ['apply', 'watch', 'sync'].includes(does))
      : mayHaveWindow && !dice.oneIn(4)
        ? AFTER_WINDOW
        : mix;
    const step: Step = drawAction(isKilled && dice.oneIn(6) ? 'reboot' : dice.pick(choices));
    if (!['drift', 'reboot', 'wait'].includes(step.does) && dice.oneIn(faultOneIn))
      step.faults = dice.oneIn(4) ? [drawFault(dice), drawFault(dice)] : [drawFault(dice)];
    steps.push(step);
  }
  const drift = steps.findIndex(({ does }) => does === 'drift');
  const mayHaveRepaired = drift >= 0 && steps.slice(drift).some(({ does }) => does === 'watch' || does === 'sync');
  return [...steps, ...ENDING, ...(mayHaveRepaired ? [LAST_PRUNE] : [])];
}
