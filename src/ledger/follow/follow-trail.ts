/** Keeps a journal or an undo point with the hardware that it was made for, whatever id that has now. Pure. */
import { copyRecords } from '../../model/records.js';
import type { State } from '../../model/state.js';
import {
  findAgain,
  isNetdevId,
  type OwnerId,
  ownerOf,
  ownersIn,
  underOwner,
} from '../../reconcilers/hardware/marks.js';
import type { Trail } from '../journal.js';
import { addMissingMarks, recordsOfPresent } from './follow-records.js';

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
export function followTrail<Kind extends Trail>(trail: Kind, now: State): Kind {
  const [earlier, present] = [ownersIn(trail.before), ownersIn(now)];
  const found = findAgain(earlier, present);
  const used = new Set([...earlier.map(({ id }) => id), ...trail.attempts.map(({ operation }) => operation.subject)]);
  const moves = new Map<OwnerId, OwnerId>();
  for (const owner of earlier) {
    let id = found.get(owner);
    if (id === undefined && !owner.id.endsWith(GONE) && (isNetdevId(owner.id) || owner.id in now.devices)) {
      for (id = owner.id + GONE; used.has(id);) id += GONE;
    }
    if (id !== undefined && id !== owner.id) moves.set(owner.id, id);
  }
  const records = copyRecords(trail.before.records);
  addMissingMarks(records, trail.before);
  const moved = moves.size > 0 ? (withMoves(trail, moves, now) as Kind) : trail;
  return { ...moved, before: { ...moved.before, records: recordsOfPresent(records, now) } };
}

/** Replaces ids wherever they stand, as keys or as values, so that no field of a history can be overlooked. */
function withMoves(data: unknown, moves: ReadonlyMap<OwnerId, OwnerId>, now: State): unknown {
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
