/** The keys that decide which ports a cage has. */
import { quote } from '../../base/index.js';
import { configKey, shorthand } from '../../config/keys.js';
import { BadValue, flag, type Scalar, scalar } from '../../config/parse/kit.js';
import { numberOrText, readSpeed, SPEED_PATTERN } from '../link/keys.js';

const MAX_SPLIT = 32;

/** What a `split` value stands for. */
export type SplitMode = { split?: number; speed?: number; absent?: boolean };

/** Reads `4`, `4x`, `4x25G`, `4x25G[10G]`, `100G` (one port at that speed) and `disabled`. */
export function readSplit(typed: string): SplitMode | BadValue | undefined {
  const mode = typed.trim().toLowerCase();
  if (mode === 'disabled') return { absent: true };
  if (/^\d+g\/\d+$/.test(mode))
    return new BadValue(`${quote(typed)} gangs several cages into one port, which devlink cannot do`);
  if (/^\d+x.*[+(]/.test(mode)) return new BadValue(`${quote(typed)} is an uneven split, which devlink cannot do`);
  const [, count, speedText] = /^(\d+)(?: ?[x×] ?([^[]+)?)?(?:\[[^\]]*\])?$/.exec(mode) ?? [mode, '1', mode];
  const split = Number(count);
  if (split < 1 || split > MAX_SPLIT) return undefined;
  if (speedText === undefined) return { split };
  const mbps = readSpeed(speedText.trim());
  return typeof mbps === 'number' ? { split, speed: mbps } : mbps;
}

function split(): Scalar<SplitMode> {
  const pattern = `disabled|[0-9]+ ?x?|(?:[0-9]+ ?(?:x|×) ?)?${SPEED_PATTERN}(?:\\[.*\\])?`;
  return scalar<SplitMode>({
    expected: `a count from 1 (no split) to ${MAX_SPLIT}, a count and speed such as 4x25G, or disabled`,
    read: readSplit,
    json: () => numberOrText(1, pattern, [1, 2, 4, '4x25G', 'disabled']),
  });
}

export const splitKey = shorthand(
  configKey(
    'split',
    'How many ports the cage becomes: a count (1 unsplits), or a count and speed such as 4x25G.',
    split,
    {
      foreign: ['breakout', 'breakout-mode', 'brkout-mode', 'num-breakouts', 'count'],
      isOwn: true,
      isDropped: (stronger, weaker) => stronger.absent === true && weaker.split !== 1,
    },
  ),
);

export const absentKey = configKey('absent', 'Lets a split of another cage remove this one.', () => flag, {
  verbatim: 'boolean',
  isOwn: true,
  isDropped: (stronger) => stronger.split !== undefined,
  contradictions(settings) {
    const count = splitKey.in(settings) ?? 1;
    if (!settings.absent || count === 1) return [];
    return [{ keys: ['absent', 'split'], message: `"absent: true" contradicts "split: ${count}"; keep one of them` }];
  },
});
