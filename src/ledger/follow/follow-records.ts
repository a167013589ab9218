/** Keeps each record with the hardware that it was made for, whatever id that has now. Pure. */
import { isEmpty, pick } from '../../base/index.js';
import { ORIGINALS, pickRecords, recordOf, slotOf, subjectOfRecord } from '../../model/index.js';
import type { copyRecords, Original, Records, State } from '../../model/index.js';
import {
  findAgain,
  isVirtual,
  type Marks,
  type Owner,
  type OwnerId,
  ownerOf,
  ownersIn,
  underOwner,
} from '../../reconcilers/hardware/marks.js';

/** The key of the records that say, by owner, what hardware the other records are about. */
const MARKS = 'hardware';
/** The key of the records of hardware that is away, and whose id other hardware has taken. */
const DISPLACED = 'displaced';

interface Holding extends Owner {
  records: Records;
}

type Drafted = ReturnType<typeof copyRecords>;

/** A copy of the records under the ids of `state`, with the marks of all that is present. */
export function followRecords(records: Records, state: State): Records {
  const present = ownersIn(state);
  const marks: Record<OwnerId, Marks> = Object.fromEntries(present.map((owner) => [owner.id, owner.marks]));
  const followed: Drafted = {};
  const holdings: Holding[] = [];
  for (const [id, own] of byOwner(records)) {
    const known = records[MARKS]?.[id] as Marks | undefined;
    if (known) holdings.push({ id, marks: known, records: own });
    else addUnder(id, own, followed);
  }
  const displaced = Object.values(records[DISPLACED] ?? {}) as Holding[];
  const found = findAgain([...holdings, ...displaced], present);
  for (const holding of [...holdings, ...displaced]) {
    const id = found.get(holding) ?? (holding.id in marks ? undefined : holding.id);
    if (!found.has(holding) && isVirtual(holding.marks) && (!id || holding.marks.bootId !== state.bootId)) continue;
    if (id === undefined) (followed[DISPLACED] ??= {})[labelOf(holding)] = holding;
    else {
      addUnder(id, holding.records, followed);
      // A device that fails to give its serial number has not lost it.
      if (isEmpty(marks[id] ?? {})) marks[id] = holding.marks;
    }
  }
  return { ...followed, [MARKS]: marks };
}

/** The records as they are stored: only what has a record needs its marks. */
export function withoutIdleMarks(records: Records): Records {
  const { [MARKS]: all = {}, ...rest } = records;
  const owners = byOwner(rest);
  const marks = pick(all, (id, each) => owners.has(id) && !isEmpty(each as Marks));
  return isEmpty(marks) ? rest : { ...rest, [MARKS]: marks };
}

export function ownersWithoutMarks(records: Records): OwnerId[] {
  return [...byOwner(records).keys()].filter((id) => !records[MARKS]?.[id]);
}

/** Gives records that lack marks those of the state that they were made in. */
export function withMarksOf(madeIn: State, records: Records): Records {
  const unmarked = new Set(ownersWithoutMarks(records));
  const found = ownersOf(madeIn).flatMap(({ id, marks }) => (unmarked.has(id) ? [[id, marks] as const] : []));
  return found.length > 0 ? { ...records, [MARKS]: { ...records[MARKS], ...Object.fromEntries(found) } } : records;
}

/** Of a stored state, which may be a part of the machine: what its owners shared with the rest is in its records. */
export function ownersOf(part: State): Owner[] {
  return ownersIn(part).map(({ id, marks }) => {
    const shared = recordOf<Marks>(part, MARKS, id)?.shared;
    return { id, marks: shared ? { ...marks, shared } : marks };
  });
}

/** The records of what is present in `state`, under its ids. */
export function recordsOfPresent(records: Records, state: State): Records {
  const present = new Set(ownersIn(state).map(({ id }) => id));
  return pickRecords(followRecords(records, state), (subject) => present.has(ownerOf(subject)));
}

function byOwner(records: Records): Map<OwnerId, Records> {
  const owners = new Map<OwnerId, Drafted>();
  for (const [key, entries] of Object.entries(records)) {
    if (key === MARKS || key === DISPLACED) continue;
    for (const [entry, value] of Object.entries(entries)) {
      const id = ownerOf(subjectOfRecord(key, entry, value));
      const own = owners.get(id) ?? {};
      (own[key] ??= {})[entry] = value;
      owners.set(id, own);
    }
  }
  return owners;
}

function addUnder(owner: OwnerId, own: Records, into: Drafted): void {
  for (const [key, entries] of Object.entries(own)) {
    const kept = (into[key] ??= {});
    for (const [entry, value] of Object.entries(entries)) {
      const was = subjectOfRecord(key, entry, value);
      const subject = underOwner(owner, was);
      if (subject === was) kept[entry] = value;
      else if (key !== ORIGINALS) kept[subject] = withIdsUnder(owner, ownerOf(was), value);
      else kept[slotOf({ ...(value as Original), subject })] = { ...(value as Original), subject };
    }
  }
}

/** A record of a cage may hold the ids of its ports. */
function withIdsUnder(owner: OwnerId, former: OwnerId, record: unknown): unknown {
  return JSON.parse(JSON.stringify(record), (_, value: unknown) =>
    typeof value === 'string' && ownerOf(value) === former ? underOwner(owner, value) : value,
  );
}

/** The same for the same hardware in every boot, so that its newer records replace its older ones. */
function labelOf({ id, marks: { serial, hardware } }: Owner): string {
  return [id, serial, hardware?.parent, hardware?.permanentAddress].filter(Boolean).join(' ');
}
