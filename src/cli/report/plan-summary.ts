/** A plan as a reviewer reads it, for any medium: ports with the same change together, and a total. */
import { ensure, groupBy, listNames } from '../../base/index.js';
import { does, type Effect, namesHit, noUndoOf, type Operation } from '../../model/index.js';
import { count } from '../text/problems.js';

export interface ChangeGroup {
  /** `swp1-4`. */
  names: string;
  wave?: number;
  setting: string;
  /** Empty for an action, such as a reload. */
  from: string;
  to: string;
  flaps: boolean;
  mayFlap: boolean;
  shuts: boolean;
  /** The old value is only what was recorded. */
  unverified: boolean;
  /** No line of the files asks for it: it returns an earlier value, among changes that do not. */
  putBack: boolean;
  /** Each is a range of names, or empty. */
  removes: string;
  disappears: string;
  creates: string;
  noUndo: string[];
  notes: string[];
}

const distinct = <Item>(items: Item[]): Item[] => [...new Set(items)];

const wordsOf = ({ brief, fromText, toText }: Operation): Pick<ChangeGroup, 'from' | 'to'> =>
  brief ?? { from: fromText, to: toText };

/** What has no undo, with sentences that differ only in their port said once, for the range. */
function foldNames(operations: readonly Operation[]): string[] {
  const namesBySentence = new Map<string, string[]>();
  for (const operation of operations) {
    for (const text of noUndoOf(operation)) {
      const words = text.split(' ').map((word) => (word === operation.name ? '\0' : word));
      ensure(namesBySentence, words.join(' '), () => []).push(operation.name);
    }
  }
  return [...namesBySentence].map(([sentence, names]) => sentence.replaceAll('\0', () => listNames(distinct(names))));
}

/** In order. Only within a run of the same setting are operations brought together, so that the order stays true. */
export function groupOperations(operations: readonly Operation[]): ChangeGroup[] {
  const isMixed = operations.some(({ restoring }) => !restoring);
  let [run, previous] = [0, ''];
  const groups = groupBy(operations, (operation) => {
    const { from, to } = wordsOf(operation);
    const { setting, unverified = false, restoring = false, notes = [] } = operation;
    const [flaps, mayFlap] = [does(operation, 'flaps'), does(operation, 'may-flap')];
    if (previous !== setting) [run, previous] = [run + 1, setting];
    return `${run} ${operation.wave} ${flaps} ${mayFlap} ${unverified} ${restoring}\0${from}\0${to}\0${notes.join('\0')}`;
  });
  // One setting after another goes to the same ports, as a rule.
  const ranges = new Map<string, string>();
  const rangeOf = (names: string[]): string => ensure(ranges, names.join('\n'), () => listNames(distinct(names)));
  return [...groups.values()].map((members) => {
    const [first] = members;
    const names = (what: Effect['does']): string[] => members.flatMap((each) => namesHit(each, what));
    const displaced = names('displaces');
    return {
      names: rangeOf(members.map(({ name }) => name)),
      wave: first.wave,
      setting: first.setting,
      ...wordsOf(first),
      flaps: does(first, 'flaps'),
      mayFlap: does(first, 'may-flap'),
      shuts: does(first, 'shuts'),
      unverified: (first.unverified ?? false) && first.from !== undefined,
      putBack: isMixed && first.restoring === true && first.place === undefined,
      removes: rangeOf(names('destroys').filter((name) => !displaced.includes(name))),
      disappears: rangeOf(displaced),
      creates: rangeOf(names('creates')),
      noUndo: foldNames(members),
      notes: first.notes ?? [],
    };
  });
}

/** How many links and ports a plan costs, and how many of its changes last. */
export type Effects = Record<'flaps' | 'mayFlap' | 'goDown' | 'disappear' | 'noUndo', number>;

export function effectsOf(operations: readonly Operation[]): Effects {
  const names = (what: Effect['does']): string[] => distinct(operations.flatMap((each) => namesHit(each, what)));
  const shut = operations.filter((each) => does(each, 'shuts')).map(({ name }) => name);
  const certain = new Set([...names('flaps'), ...shut]);
  // A neighbour that the plan first brings back was not there to begin with.
  const returning = new Set(names('creates'));
  const taken = names('displaces').filter((name) => !returning.has(name));
  return {
    flaps: names('flaps').length,
    mayFlap: names('may-flap').filter((name) => !certain.has(name)).length,
    goDown: shut.length,
    disappear: taken.length,
    noUndo: operations.filter((operation) => noUndoOf(operation).length > 0).length,
  };
}

/** `4 links flap, 1 port disappears, 1 change cannot be undone`. */
export function describeEffects({ flaps, mayFlap, goDown, disappear, noUndo }: Effects): string {
  const effects = [
    flaps > 0 ? count(flaps, 'link flaps', 'links flap') : [],
    mayFlap > 0 ? `${count(mayFlap, 'link')} may flap` : [],
    goDown > 0 ? count(goDown, 'link goes down', 'links go down') : [],
    flaps + mayFlap + goDown === 0 ? 'no link flaps' : [],
    disappear > 0 ? count(disappear, 'port disappears', 'ports disappear') : [],
    noUndo > 0 ? `${count(noUndo, 'change')} cannot be undone` : [],
  ];
  return effects.flat().join(', ');
}

/** `12 changes in 2 waves; no link flaps`. */
export function totalOf(operations: readonly Operation[]): string {
  const waves = new Set(operations.map(({ wave }) => wave)).size;
  const changes = `${count(operations.length, 'change')}${waves > 1 ? ` in ${waves} waves` : ''}`;
  return `${changes}; ${describeEffects(effectsOf(operations))}`;
}
