import { escapeInvisible, formatPlace, type Problem } from '../../base/index.js';
import { hanging } from './layout.js';

/** `leaf.yaml:7: error: ...`, which editors and CI can follow. Text from files and devices is made harmless. */
export function problemLines(problems: readonly Problem[], label: string, width: number): string[] {
  return problems.flatMap(({ place, message }) =>
    hanging(`${place ? `${escapeInvisible(formatPlace(place))}: ` : ''}${label}: ${escapeInvisible(message)}`, width),
  );
}

/** `1 port`, `3 ports`. */
export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${amount} ${amount === 1 ? singular : plural}`;
}
