/** Laying an earlier value under a target, so that putting it back is ordinary reconciling. */
import { pick } from '../base/index.js';
import { filterTarget, setWant, wantOf } from '../model/index.js';
import type { EarlierValue, NodeId, Target, Want } from '../model/index.js';
import { reconcilerFor } from '../reconcilers/index.js';

export type Keyed = Record<string, unknown>;

export const isKeyed = (setting: string): boolean => reconcilerFor(setting).traits?.keyed === true;

/** Wants `value`, in all that the target does not already say otherwise. */
export function underlay(target: Target, { setting, subject, value }: EarlierValue): void {
  const [over, reconciler] = [wantOf(target, setting, subject), reconcilerFor(setting)];
  let want: Want = over ?? { value, restoring: true };
  if (over && reconciler.overlay) want = { ...over, value: reconciler.overlay(value, over.value) };
  else if (over && isKeyed(setting)) want = { ...over, value: { ...(value as object), ...(over.value as object) } };
  setWant(target, setting, subject, want);
}

/** The same for all the wants of another target, or those that pass a test. */
export function underlayAll(target: Target, under: Target, keep?: (setting: string, subject: NodeId) => boolean): void {
  for (const [setting, wants] of Object.entries(filterTarget(under, keep)))
    for (const [subject, { value }] of Object.entries(wants)) underlay(target, { setting, subject, value });
}

/** The keys of a map that `wanted` does not name, by their own name or by their family's. */
export function unnamedKeys(setting: string, value: Keyed, wanted: unknown): Keyed {
  const target: Target = { [setting]: { '': { value: wanted } } };
  underlay(target, { setting, subject: '', value });
  return pick(wantOf<Keyed>(target, setting, '')?.value ?? {}, (key) => !(key in (wanted as Keyed)));
}
