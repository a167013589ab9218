/** How the settings of one netdev differ between two states. Pure. */
import { isDeepStrictEqual } from 'node:util';
import { differing, isEmpty, pick } from '../base/index.js';
import { nodeAt, readingOf, wantOf } from '../model/index.js';
import type { Comparing, EarlierValue, NodeId, Operation, Slot, State, Target } from '../model/index.js';
import { reconcilerFor } from '../reconcilers/index.js';
import { NETDEV_SETTINGS } from './netdevs.js';
import { isKeyed, type Keyed, unnamedKeys } from './underlay.js';

/** For a setting with keys, `value` has only those that differ. */
export type Difference = EarlierValue;

export const comparingOf = (setting: string): Partial<Comparing> => reconcilerFor(setting).comparing ?? {};

/** What is compared of a setting: what someone has chosen, or also what follows from that. */
export type View = 'chosen' | 'capture';

export function valueIn(state: State, { setting, subject }: Slot, view: View): unknown {
  const reconciler = reconcilerFor(setting);
  const value = view === 'chosen' ? reconciler.comparing?.chosen(state, subject) : reconciler.capture?.(state, subject);
  return value ?? undefined;
}

/** What cannot be read in either state is no difference. */
export function differencesOf(before: State, after: State, subject: NodeId, view: View = 'chosen'): Difference[] {
  return NETDEV_SETTINGS.flatMap(({ key: setting, kind }) => {
    const [old, reading] = [before, after].map((state) => readingOf(nodeAt(state, kind, subject), setting));
    // Most readings are unchanged, and their JSON shows that much sooner than a deep comparison.
    if (JSON.stringify(old) === JSON.stringify(reading)) return [];
    const [earlier, now] = [before, after].map((state) => valueIn(state, { setting, subject }, view));
    if (earlier === undefined || now === undefined || isDeepStrictEqual(earlier, now)) return [];
    const keys = isKeyed(setting) ? differing(earlier as Keyed, now as Keyed) : undefined;
    return keys && isEmpty(keys) ? [] : { setting, subject, value: keys ?? earlier };
  });
}

/** The part of a difference whose keys pass a test. A setting without keys is tested whole, as the key `''`. */
export function partOf(difference: Difference, keep: (key: string) => boolean): Difference | undefined {
  const { setting, subject, value } = difference;
  if (!isKeyed(setting)) return keep('') ? { setting, subject, value } : undefined;
  const kept = pick(value as Keyed, keep);
  return isEmpty(kept) ? undefined : { setting, subject, value: kept };
}

export function keysOf({ setting, value }: Difference): string[] {
  return isKeyed(setting) ? Object.keys(value as Keyed) : [''];
}

/** The part of a difference that the target leaves open. */
export function omittedPartOf(difference: Difference, target: Target): Difference | undefined {
  const { setting, subject, value } = difference;
  const want = wantOf(target, setting, subject);
  if (!want) return difference;
  if (!isKeyed(setting)) return undefined;
  const omitted = unnamedKeys(setting, value as Keyed, want.value);
  return partOf(difference, (key) => key in omitted);
}

/** Whether the change of a coupled netdev is what the operation asks for, and no mishap to put back. */
export function isMeantBy(operation: Operation, { setting, subject }: Slot, state: State): boolean {
  const isPassedOn = setting === operation.setting && subject !== operation.subject;
  return isPassedOn && comparingOf(setting).coupling?.isMeant(operation, state, subject) === true;
}

/** `wol went from g to off`. */
export function describeDifference(difference: Difference, before: State, after: State): string {
  const [{ setting }, keys] = [difference, keysOf(difference)];
  const [from, to] = [before, after].map((state) => {
    const value = valueIn(state, difference, 'capture');
    const part = isKeyed(setting) ? pick(value as Keyed, (key) => keys.includes(key)) : value;
    return comparingOf(setting).describe?.(part);
  });
  return `${setting} went from ${from} to ${to}`;
}
