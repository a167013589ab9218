/** Keeps a journal or an undo point with the hardware that it was made for, whatever id that has now. Pure. */
import { findAgain, isNetdevId, type OwnerId, ownerOf, ownersIn, underOwner } from '../../model/hardware.js';
import type { Observed } from '../../model/observed.js';
import { copyRecords } from '../../model/records.js';
import { addMissingMarks, recordsOfPresent } from './follow-records.js';
import type { History } from './journal.js';

/** No interface name can hold a colon, so no port ever has an id that ends like this. */
const GONE = ':gone';
/** Fields that hold what an operator wrote, which may look like an id. */
const VERBATIM = new Set([
  'from',
  'to',
  'fromText',
  'toText',
  'brief',
  'value',
  'settings',
  'record',
  'disturbed',
  'altnames',
  'run',
]);

/** The history under the ids of `now`. What is gone gets an id that nothing has. */
export function followHistory<Kind extends History>(history: Kind, now: Observed): Kind {
  const [earlier, present] = [ownersIn(history.before), ownersIn(now)];
  const found = findAgain(earlier, present);
  const used = new Set([...earlier.map(({ id }) => id), ...history.attempts.map(({ operation }) => operation.subject)]);
  const moves = new Map<OwnerId, OwnerId>();
  for (const owner of earlier) {
    let id = found.get(owner);
    if (id === undefined && !owner.id.endsWith(GONE) && (isNetdevId(owner.id) || owner.id in now.devices)) {
      for (id = owner.id + GONE; used.has(id);) id += GONE;
    }
    if (id !== undefined && id !== owner.id) moves.set(owner.id, id);
  }
  const records = copyRecords(history.before.records);
  addMissingMarks(records, history.before);
  const moved = moves.size > 0 ? (withMoves(history, moves, now) as Kind) : history;
  return { ...moved, before: { ...moved.before, records: recordsOfPresent(records, now) } };
}

/** Replaces ids wherever they stand, as keys or as values, so that no field of a history can be overlooked. */
function withMoves(data: unknown, moves: ReadonlyMap<OwnerId, OwnerId>, now: Observed): unknown {
  const move = (text: string): string => {
    const owner = moves.get(ownerOf(text));
    return owner === undefined ? text : underOwner(owner, text);
  };
  if (typeof data === 'string') return move(data);
  if (typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) return data.map((item) => withMoves(item, moves, now));
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(data)) {
    fields[move(key)] = VERBATIM.has(key) ? value : withMoves(value, moves, now);
  }
  const id = fields.subject ?? fields.id;
  const port = typeof id === 'string' && isNetdevId(id) ? now.ports[id] : undefined;
  return port && 'name' in fields ? { ...fields, name: port.name } : fields;
}
