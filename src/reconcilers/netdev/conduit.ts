/** What the kernel does to a DSA conduit and its user ports when one of them is written to. Pure. */
import { conduitOf, userPortsOf } from '../../model/conduits.js';
import { quirksOfPort } from '../../model/drivers.js';
import type { Observed, Port } from '../../model/observed.js';
import type { Operation } from '../../model/operation.js';
import { readingOf, setReading } from '../../model/setting-key.js';
import { type Target, wantOf } from '../../model/target.js';
import { ADMIN, type AdminState, isUp } from './admin-state.js';
import { MTU } from './mtu-reading.js';

/** No tagging protocol adds more to a frame. */
const LARGEST_TAG = 32;

const mtuOf = (port: Port): number => readingOf(port, MTU)?.bytes ?? 0;
const namesOf = (ports: Port[]): string => ports.map(({ name }) => name).join(', ');

/** The conduit's MTU is that of its largest user port plus the tag, unless someone has set another since. */
export function tagBytes(state: Observed, conduit: Port): number | undefined {
  const spare = mtuOf(conduit) - Math.max(...userPortsOf(state, conduit).map(mtuOf));
  return spare >= 0 && spare <= LARGEST_TAG ? spare : undefined;
}

/** The MTU that the kernel gives a conduit whose user ports have these; at least, where the tag is unknown. */
function conduitMtuFor(state: Observed, conduit: Port, mtuOfUser: (port: Port) => number): number {
  return Math.max(...userPortsOf(state, conduit).map(mtuOfUser)) + (tagBytes(state, conduit) ?? 0);
}

export function predictConduitMtu(state: Observed, port: Port, bytes: number): void {
  const conduit = conduitOf(state, port);
  const reading = readingOf(conduit, MTU);
  if (!conduit || !reading) return;
  const next = conduitMtuFor(state, conduit, (user) => (user.id === port.id ? bytes : mtuOf(user)));
  setReading(conduit, MTU, { ...reading, bytes: next });
}

/** A conduit that goes down closes its user ports, and a user port that comes up opens its conduit. Never the reverse. */
export function predictTiedAdmin(state: Observed, port: Port, value: AdminState): void {
  const followers = value === 'down' ? userPortsOf(state, port) : [conduitOf(state, port)];
  for (const follower of followers) if (follower) setReading(follower, ADMIN, value);
}

/** Why the conduit cannot carry this MTU of a user port. */
export function conduitObjection(state: Observed, port: Port, bytes: number): string | undefined {
  const conduit = conduitOf(state, port);
  const limit = conduit && (readingOf(conduit, MTU)?.max ?? Infinity) - (tagBytes(state, conduit) ?? 0);
  if (!conduit || limit === undefined || bytes <= limit) return undefined;
  return `mtu ${bytes} is out of range; the port's conduit ${conduit.name} carries up to ${limit}`;
}

/** What a plan says of a user port's new MTU. */
export function effectsOfUserMtu(state: Observed, target: Target, port: Port): Partial<Operation<never, never>> {
  const conduit = conduitOf(state, port);
  if (!conduit) return {};
  const users = userPortsOf(state, conduit);
  const next = conduitMtuFor(state, conduit, (user) => wantOf(target, MTU, user.id)?.value ?? mtuOf(user));
  const isExact = tagBytes(state, conduit) !== undefined;
  const moves = !isExact || next !== mtuOf(conduit);
  const { master } = port.usage;
  const isBridged = state.stacked.some(({ name, kind }) => name === master && kind === 'bridge');
  const siblings = users.filter(({ id, usage }) => isBridged && usage.master === master && !wantOf(target, MTU, id));
  const notes = [
    moves
      ? `the MTU of the conduit ${conduit.name} follows: ${mtuOf(conduit)} -> ${next}${isExact ? '' : " plus the switch's tag"}`
      : [],
    siblings.length > 0
      ? `some switch chips give the same MTU to the other ports of ${master}: ${namesOf(siblings)}`
      : [],
  ].flat();
  const { flapsFor, keepsCarrierFor } = quirksOfPort(state, conduit);
  const mayDrop = moves && conduit.carrier && keepsCarrierFor !== 'all' && !keepsCarrierFor?.includes(MTU);
  return {
    ...(notes.length > 0 && { notes }),
    ...(mayDrop && (flapsFor?.includes(MTU) ? { flaps: true, drops: [conduit.name] } : { mayFlap: true })),
  };
}

/** The operation, with what it does to the user ports where its port is their conduit. */
export function withUserPorts(state: Observed, port: Port, operation: Operation): Operation {
  const open = userPortsOf(state, port).filter(isUp);
  const { setting, disrupts, shuts, flaps, notes = [] } = operation;
  if (open.length === 0) return operation;
  if (setting === MTU || !disrupts?.includes(port.id)) {
    const note = `the traffic of its user ports stops while its link is down: ${namesOf(open)}`;
    return flaps ? { ...operation, notes: [...notes, note] } : operation;
  }
  const note = shuts ? 'its user ports go down with it' : 'its user ports go down with it, and are raised again';
  return {
    ...operation,
    disrupts: [...disrupts, ...open.map(({ id }) => id)],
    drops: [port, ...open].map(({ name }) => name),
    notes: [...notes, `${note}: ${namesOf(open)}`],
  };
}

/** The user ports that will be up once the target holds, if their conduit lets them. */
export function userPortsToBeUp(state: Observed, target: Target, conduit: Port): Port[] {
  return userPortsOf(state, conduit).filter((user) => {
    const wanted = wantOf(target, ADMIN, user.id)?.value;
    return wanted === undefined ? isUp(user) : wanted === 'up';
  });
}

/** Whether a change of a tied port's setting is what the operation asks for, and not a mishap to put back. */
export function followsNaturally({ setting, to, shuts }: Operation, changed: string, tied: Port): boolean {
  if (changed !== setting) return false;
  return setting === MTU || (setting === ADMIN && (to === 'up' ? isUp(tied) : shuts === true));
}

/** Whether a conduit can have an earlier value back, given what its user ports keep. */
export function suitsUserPorts(state: Observed, target: Target, port: Port, setting: string, value: unknown): boolean {
  if (setting === ADMIN) return value === 'up' || userPortsToBeUp(state, target, port).length === 0;
  if (setting !== MTU || !port.userPorts) return true;
  return (value as number) >= conduitMtuFor(state, port, (user) => wantOf(target, MTU, user.id)?.value ?? mtuOf(user));
}
