/** How the settings of one port differ between two states. Pure. */
import { isDeepStrictEqual } from 'node:util';
import { differing, isEmpty, pick } from '../base/maps.js';
import { readingOf } from '../model/setting-key.js';
import type { PortId, State } from '../model/state.js';
import { type Target, wantOf } from '../model/target.js';
import { PORT_SETTINGS, reconcilerFor } from '../reconcilers/index.js';
import { unnamedKeys } from './preserve.js';

type Keyed = Record<string, unknown>;

export interface Difference {
  setting: string;
  /** For a setting with keys, only those that differ. */
  earlier: unknown;
}

/** What cannot be read in either state is no difference. `view` picks what is compared of each setting. */
export function differencesOf(
  before: State,
  after: State,
  port: PortId,
  view: 'chosen' | 'capture' = 'chosen',
): Difference[] {
  return PORT_SETTINGS.flatMap((reconciler) => {
    const { key: setting, keyed } = reconciler;
    const [old, reading] = [before, after].map((state) => readingOf(state.ports[port], setting));
    // Most readings are unchanged, and their JSON shows that much sooner than a deep comparison.
    if (JSON.stringify(old) === JSON.stringify(reading)) return [];
    const [earlier, now] = [
      reconciler[view]?.(before, port) ?? undefined,
      reconciler[view]?.(after, port) ?? undefined,
    ];
    if (earlier === undefined || now === undefined || isDeepStrictEqual(earlier, now)) return [];
    const keys = keyed ? differing(earlier as Keyed, now as Keyed) : undefined;
    return keys && isEmpty(keys) ? [] : { setting, earlier: keys ?? earlier };
  });
}

/** The part of a difference whose keys pass a test. A setting without keys is tested whole, as the key `''`. */
export function partOf({ setting, earlier }: Difference, keep: (key: string) => boolean): Difference | undefined {
  if (!reconcilerFor(setting).keyed) return keep('') ? { setting, earlier } : undefined;
  const kept = pick(earlier as Keyed, keep);
  return isEmpty(kept) ? undefined : { setting, earlier: kept };
}

export function keysOf({ setting, earlier }: Difference): string[] {
  return reconcilerFor(setting).keyed ? Object.keys(earlier as Keyed) : [''];
}

/** The part of a difference that the target leaves open. */
export function omittedPartOf(difference: Difference, target: Target, port: PortId): Difference | undefined {
  const { setting, earlier } = difference;
  const want = wantOf(target, setting, port);
  if (!want) return difference;
  if (!reconcilerFor(setting).keyed) return undefined;
  const omitted = unnamedKeys(setting, earlier as Keyed, want.value);
  return partOf(difference, (key) => key in omitted);
}

/** `wol went from g to off`. */
export function describeDifference(difference: Difference, before: State, after: State, port: PortId): string {
  const reconciler = reconcilerFor(difference.setting);
  const keys = keysOf(difference);
  const [from, to] = [before, after].map((state) => {
    const value = reconciler.capture?.(state, port);
    return reconciler.describe?.(reconciler.keyed ? pick(value as Keyed, (key) => keys.includes(key)) : value);
  });
  return `${difference.setting} went from ${from} to ${to}`;
}
