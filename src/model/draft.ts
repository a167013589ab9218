/** A state is never changed, except by whoever is still reading or predicting it. To them it is a draft. */
import { codeOf, messageOf, pick } from '../base/index.js';
import type { SettingKey } from './setting-key.js';
import type { Node, State } from './state.js';

declare const isOwn: unique symbol;

/** It shares its readings and records with other states, so those are replaced and never edited. */
export type Draft = State & { readonly [isOwn]: true };

export type Editable<Part> = { -readonly [Key in keyof Part]: Part[Key] };

/** For a state that nothing else holds. */
export const asDraft = (state: State): Draft => state as Draft;

/** Opens the draft itself, one of its tables or one of its nodes for a change. */
export function edit(draft: Draft): Editable<State>;
export function edit<Part extends object>(draft: Draft, part: Part): Editable<Part>;
export function edit(draft: Draft, part: object = draft): object {
  return part;
}

export function setReading<Value>(draft: Draft, node: Node, key: SettingKey<Value>, reading: NoInfer<Value>): void {
  edit(draft, node.settings)[key] = reading;
}

export function setUnreadable(draft: Draft, node: Node, key: string, error: unknown): void {
  edit(draft, node).unreadable = { ...node.unreadable, [key]: messageOf(error) };
  edit(draft, node).errnos = { ...node.errnos, [key]: codeOf(error) };
}

export function forgetReading(draft: Draft, node: Node, key: string): void {
  if (key in node.settings) delete edit(draft, node.settings)[key];
  if (node.unreadable?.[key] === undefined) return;
  edit(draft, node).unreadable = pick(node.unreadable, (other) => other !== key);
  edit(draft, node).errnos = pick(node.errnos ?? {}, (other) => other !== key);
}
