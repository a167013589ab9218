/** What a rollback must make of each setting, worked out from the writes that the switch saw. */
import { differences, PERMANENT, type Settings, type Write } from '../settings.js';

/** The setting may also be left as it is. */
export const STAYS = Symbol('stays');

type Choice = string | undefined | typeof STAYS;

/** The values that each slot may have afterwards. A slot that is not listed must stay. */
export type Undo = ReadonlyMap<string, readonly Choice[]>;

export const NOTHING: Undo = new Map();

/** A setting that was written and then put back need not be touched again. */
export function undoOf(writes: readonly Write[]): Undo {
  const undo = new Map<string, Choice[]>();
  const [start, end] = [writes[0]?.before, writes.at(-1)?.after];
  for (const { before, after } of writes)
    for (const slot of differences(before, after))
      undo.set(slot, start[slot] === end![slot] ? [start[slot], STAYS] : [start[slot]]);
  return undo;
}

/** Both as one, so the older run's earlier value wins. */
export function joined(older: Undo, newer: Undo): Undo {
  const undo = new Map([...newer, ...older]);
  for (const [slot, choices] of older)
    if (choices.includes(STAYS) && newer.has(slot))
      undo.set(slot, [...choices.filter((choice) => choice !== STAYS), ...newer.get(slot)!]);
  return undo;
}

export function optional(undo: Undo, isOptional: (slot: string) => boolean = () => true): Undo {
  return new Map([...undo].map(([slot, choices]) => [slot, isOptional(slot) ? [...choices, STAYS] : choices]));
}

export function only(undo: Undo, keeps: (slot: string) => boolean): Undo {
  return new Map([...undo].filter(([slot]) => keeps(slot)));
}

export const demandsAnything = (undo: Undo): boolean => [...undo.values()].some((choices) => !choices.includes(STAYS));

export const afterReboot = (undo: Undo): Undo => only(undo, (slot) => slot === PERMANENT);

/** In words, the slots that are not as the undo leaves them. */
export function missed(undo: Undo, before: Settings, after: Settings): string[] {
  return Object.keys(after).flatMap((slot) => {
    const allowed = (undo.get(slot) ?? [STAYS]).map((choice) => (choice === STAYS ? before[slot] : choice));
    return allowed.includes(after[slot]) ? [] : `${slot} is "${after[slot]}", not "${allowed.join('" or "')}"`;
  });
}
