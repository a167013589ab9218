/** Why a setting cannot be had, in the same words for every reconciler. */
import { quote, suggest } from '../../base/index.js';
import type { State } from '../../model/index.js';

export function tooOld(state: State, what: string, since = 'a newer release'): string {
  return `${what} needs Linux ${since} or later, and this kernel (${state.kernelRelease}) does not have it`;
}

/** For a name that only the device can judge. */
export function unknownName(noun: string, name: string, known: string[]): string {
  const near = suggest(name, known);
  return `there is no ${noun} ${quote(name)}${near === undefined ? '' : ` (did you mean ${near}?)`}; it has ${known.join(', ') || 'none'}`;
}
