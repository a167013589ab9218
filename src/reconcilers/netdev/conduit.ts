/** What the kernel does to a DSA conduit and its user ports when one of them is written to. Pure. */
import { does, effectsOn, readingOf, setReading, TAKES_DOWN, wantOf } from '../../model/index.js';
import type { Comparing, Draft, Effect, Operation, State, Target } from '../../model/index.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { conduitOf, userPortsOf } from '../hardware/topology.js';
import type { Change } from '../kit/node-setting.js';
import { ADMIN, type AdminState, isUp, MTU } from './readings.js';

/** No tagging protocol adds more to a frame. */
const LARGEST_TAG = 32;

const mtuOf = (port: Port): number => readingOf(port, MTU)?.bytes ?? 0;
const namesOf = (ports: Port[]): string => ports.map(({ name }) => name).join(', ');

/** The conduit's MTU is that of its largest user port plus the tag, unless someone has set another since. */
export function tagBytes(state: State, conduit: Port): number | undefined {
  const spare = mtuOf(conduit) - Math.max(...userPortsOf(state, conduit).map(mtuOf));
  return spare >= 0 && spare <= LARGEST_TAG ? spare : undefined;
}

/** The MTU that the kernel gives a conduit whose user ports have these; at least, where the tag is unknown. */
function conduitMtuFor(state: State, conduit: Port, mtuOfUser: (port: Port) => number): number {
  return Math.max(...userPortsOf(state, conduit).map(mtuOfUser)) + (tagBytes(state, conduit) ?? 0);
}

const conduitMtuUnder = (state: State, target: Target, conduit: Port): number =>
  conduitMtuFor(state, conduit, (user) => wantOf(target, MTU, user.id)?.value ?? mtuOf(user));

export function predictConduitMtu(state: Draft, port: Port, bytes: number): void {
  const conduit = conduitOf(state, port);
  const reading = readingOf(conduit, MTU);
  if (!conduit || !reading) return;
  const next = conduitMtuFor(state, conduit, (user) => (user.id === port.id ? bytes : mtuOf(user)));
  setReading(state, conduit, MTU, { ...reading, bytes: next });
}

/** A conduit that goes down closes its user ports, and a user port that comes up opens its conduit. Never the reverse. */
export function predictTiedAdmin(state: Draft, port: Port, value: AdminState): void {
  const followers = value === 'down' ? userPortsOf(state, port) : [conduitOf(state, port)];
  for (const follower of followers) if (follower) setReading(state, follower, ADMIN, value);
}

/** Why the conduit cannot carry this MTU of a user port. */
export function conduitObjection(state: State, port: Port, bytes: number): string | undefined {
  const conduit = conduitOf(state, port);
  const limit = conduit && (readingOf(conduit, MTU)?.max ?? Infinity) - (tagBytes(state, conduit) ?? 0);
  if (!conduit || limit === undefined || bytes <= limit) return undefined;
  return `mtu ${bytes} is out of range; the port's conduit ${conduit.name} carries up to ${limit}`;
}

/** What a plan says of a user port's new MTU. */
export function effectsOfUserMtu(state: State, target: Target, port: Port): Pick<Operation, 'effects' | 'notes'> {
  const conduit = conduitOf(state, port);
  if (!conduit) return { effects: [] };
  const users = userPortsOf(state, conduit);
  const next = conduitMtuUnder(state, target, conduit);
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
  const flap: Effect = flapsFor?.includes(MTU)
    ? { on: port.id, does: 'flaps', name: conduit.name }
    : { on: port.id, does: 'may-flap', name: port.name };
  return { effects: mayDrop ? [flap] : [], ...(notes.length > 0 && { notes }) };
}

/** The change of a conduit, with what it does to the user ports. */
export function withUserPorts<Value>(state: State, conduit: Port, change: Change<Value>): Change<Value> {
  const [open, { effects = [], notes = [] }] = [userPortsOf(state, conduit).filter(isUp), change];
  const [down, flaps] = [TAKES_DOWN.find((harm) => does({ effects }, harm)), does({ effects }, 'flaps')];
  if (open.length === 0 || !(down || flaps)) return change;
  const noting = (text: string): string[] => [...notes, `${text}: ${namesOf(open)}`];
  if (!down) return { ...change, notes: noting('the traffic of its user ports stops while its link is down') };
  return {
    ...change,
    effects: [...effects, ...effectsOn(open, down), ...effectsOn(flaps ? open : [], 'flaps')],
    notes: noting(`its user ports go down with it${down === 'shuts' ? '' : ', and are raised again'}`),
  };
}

/** The user ports that will be up once the target holds, if their conduit lets them. */
export function userPortsToBeUp(state: State, target: Target, conduit: Port): Port[] {
  return userPortsOf(state, conduit).filter((user) => {
    const wanted = wantOf(target, ADMIN, user.id)?.value;
    return wanted === undefined ? isUp(user) : wanted === 'up';
  });
}

export const adminCoupling: Comparing<AdminState>['coupling'] = {
  isMeant: (operation, { ports }, id) =>
    operation.to === 'up' ? ports[id] !== undefined && isUp(ports[id]) : does(operation, 'shuts'),
  allows: (state, target, id, value) =>
    value === 'up' || !state.ports[id] || userPortsToBeUp(state, target, state.ports[id]).length === 0,
};

export const mtuCoupling: Comparing<number>['coupling'] = {
  isMeant: () => true,
  allows(state, target, id, bytes) {
    const port = state.ports[id];
    return !port?.userPorts || bytes >= conduitMtuUnder(state, target, port);
  },
};
