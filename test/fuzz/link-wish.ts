/** A random link setting: its keys in a config, its ethtool arguments, and what it must lead to. */
import fc from 'fast-check';
import type { Mode } from './switches.js';

const FORMS = [
  'auto',
  'speed',
  'speed and lanes',
  'negotiated speed and lanes',
  'advertised speeds',
  'advertised modes',
] as const;

export interface LinkWish {
  form: (typeof FORMS)[number];
  /** They choose among the modes of the port, whose width is not known when they are drawn. */
  picks: number[];
}

export const linkWishes: fc.Arbitrary<LinkWish> = fc.record({
  form: fc.constantFrom(...FORMS, 'speed and lanes'),
  picks: fc.array(fc.nat(999), { minLength: 1, maxLength: 3 }),
});

/** Half of the picks go to a speed that the port has on two widths, if there is one. */
function picked({ picks }: LinkWish, modes: Mode[]): Mode[] {
  const twins = modes.filter((mode) => modes.some((other) => other !== mode && other.speed === mode.speed));
  const among = (pick: number) => (pick >= 500 && twins.length > 0 ? twins : modes);
  return [...new Set(picks.map((pick) => among(pick)[pick % among(pick).length]))];
}

function allowed(wish: LinkWish, modes: Mode[]): Mode[] {
  const chosen = picked(wish, modes);
  if (wish.form === 'auto') return modes;
  if (wish.form === 'speed') return modes.filter(({ speed }) => speed === chosen[0].speed).slice(-1);
  if (wish.form === 'advertised speeds')
    return modes.filter((mode) => chosen.some(({ speed }) => speed === mode.speed));
  return wish.form === 'advertised modes' ? chosen : [chosen[0]];
}

/** `auto 25000x1,50000x2`, or `forced 100000x4`. */
export function linkText(autoneg: boolean, modes: Pick<Mode, 'speed' | 'lanes'>[]): string {
  const sorted = modes.toSorted((a, b) => a.speed - b.speed || a.lanes - b.lanes);
  return `${autoneg ? 'auto' : 'forced'} ${[...new Set(sorted.map(({ speed, lanes }) => `${speed}x${lanes}`))].join()}`;
}

export const isForced = (link: string): boolean => link.startsWith('forced');
export const withoutLanes = (link: string): string => link.replace(/x\d+/g, '');

/** A speed without lanes leaves them alone on a port that is forced to it already. */
export function linkAfter(wish: LinkWish, modes: Mode[], now: string): string {
  const link = linkText(!wish.form.startsWith('speed'), allowed(wish, modes));
  return wish.form === 'speed' && withoutLanes(link) === withoutLanes(now) ? now : link;
}

export function linkKeys(wish: LinkWish, modes: Mode[]): object {
  const chosen = picked(wish, modes);
  const [{ speed, lanes }] = chosen;
  return {
    auto: { speed: 'auto' },
    speed: { speed },
    'speed and lanes': { speed, lanes },
    'negotiated speed and lanes': { speed, lanes, autoneg: true },
    'advertised speeds': { advertise: [...new Set(chosen.map((mode) => mode.speed))] },
    'advertised modes': { advertise: chosen.map(({ name }) => name) },
  }[wish.form];
}

/** For a new port, which needs none to negotiate everything. */
export function ethtoolArguments(wish: LinkWish, modes: Mode[]): string | undefined {
  const chosen = allowed(wish, modes);
  const forced = `autoneg off speed ${chosen[0].speed} duplex full`;
  if (wish.form === 'auto') return undefined;
  if (wish.form === 'speed') return forced;
  if (wish.form === 'speed and lanes') return `${forced} lanes ${chosen[0].lanes}`;
  const mask = chosen.flatMap(({ bits }) => bits).reduce((sum, bit) => sum | (1n << BigInt(bit)), 0n);
  return `advertise 0x${mask.toString(16)}`;
}
