/** Keeps a journal or an undo point with the hardware that it was made for, whatever id that has now. Pure. */
import { type Attempt, type NodeId, nodesOf, type StackLink, type State, type Target } from '../../model/index.js';
import {
  findAgain,
  isNetdevId,
  type OwnerId,
  ownerOf,
  ownersIn,
  underOwner,
} from '../../reconcilers/hardware/marks.js';
import { mapTables } from '../../tree/tree.js';
import type { Trail } from '../trail.js';
import { ownersOf, recordsOfPresent, withMarksOf } from './follow-records.js';

/** No interface name can hold a colon, so no port ever has an id that ends like this. */
const GONE = ':gone';

type Move = (id: NodeId) => NodeId;

/** The trail under the ids of `now`. What is gone gets an id that nothing has. */
export function followTrail<Own extends Trail>(trail: Own, now: State): Own {
  const earlier = ownersOf(trail.before);
  const found = findAgain(earlier, ownersIn(now));
  const used = new Set([...earlier.map(({ id }) => id), ...trail.attempts.map(({ operation }) => operation.subject)]);
  const moves = new Map<OwnerId, OwnerId>();
  for (const owner of earlier) {
    let id = found.get(owner);
    if (id === undefined && !owner.id.endsWith(GONE) && (isNetdevId(owner.id) || owner.id in now.devices)) {
      for (id = owner.id + GONE; used.has(id);) id += GONE;
    }
    if (id !== undefined && id !== owner.id) moves.set(owner.id, id);
  }
  const move: Move = (id) => underOwner(moves.get(ownerOf(id)) ?? ownerOf(id), id);
  const moved = moves.size > 0 ? movedTrail(trail, move, now) : trail;
  const records = recordsOfPresent(withMarksOf(trail.before, trail.before.records), now);
  return { ...moved, before: { ...moved.before, records } };
}

/** The undo point that it replaced stays as it is, since that is followed in its own turn. */
function movedTrail<Own extends Trail & { after?: Target }>(trail: Own, move: Move, now: State): Own {
  const { before, attempts, after } = trail;
  const movedKeys = <Value>(map: Record<NodeId, Value>): Record<NodeId, Value> =>
    Object.fromEntries(Object.entries(map).map(([id, value]) => [move(id), value]));
  const nameNow = (id: NodeId, name: string): string =>
    (isNetdevId(id) && now.ports[move(id)]?.name) || (name === id ? move(id) : name);
  const movedAttempt = ({ operation, overwritten, ...attempt }: Attempt): Attempt => {
    const { subject, name, units } = operation;
    const effects = operation.effects.map((effect) => ({ ...effect, on: move(effect.on) }));
    return {
      ...attempt,
      operation: {
        ...operation,
        subject: move(subject),
        name: nameNow(subject, name),
        units: units.map(move),
        effects,
      },
      overwritten: overwritten && movedKeys(overwritten),
    };
  };
  const movedLink = ({ port, ...link }: StackLink): StackLink => ({
    ...link,
    port: port && { ...port, id: move(port.id), cage: move(port.cage) },
  });
  const tables = mapTables((kind) => nodesOf(before, kind.name).map((node) => kind.renamed(node, move, now)));
  return {
    ...trail,
    before: {
      ...before,
      ...tables,
      stack: before.stack && { ...before.stack, links: before.stack.links.map(movedLink) },
    },
    attempts: attempts.map(movedAttempt),
    after: after && Object.fromEntries(Object.entries(after).map(([setting, wants]) => [setting, movedKeys(wants)])),
  };
}
