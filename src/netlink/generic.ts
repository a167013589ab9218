/** Generic netlink: families and groups by name, and operations described as data. */
import { attribute, Attributes, encode, indexedArray, nest, type Table, type Values } from './codec.js';
import { ERRNO, NetlinkError, unless } from './error.js';
import { dumpJoined, type Listing } from './joined-dump.js';
import { type Listener, type Subscription, translate } from './listener.js';
import { type Message, NETLINK_GENERIC, type Request } from './message.js';
import type { Netlink } from './netlink.js';
import type { Response } from './socket.js';
import { type Bytes, string, struct, u16, u32, u8 } from './value-types.js';

export interface Operation<Sent extends Table = Table, Reply extends Table = Table> {
  family: string;
  name: string;
  command: number;
  /** All that we may send. */
  request: Sent;
  reply: Reply;
}

export interface Family {
  id: number;
  version: number;
  /** The commands that this kernel knows. */
  commands: number[];
  /** Those of them that need CAP_NET_ADMIN. */
  readonly privileged: number[];
  groups: Map<string, number>;
}

export interface Notification<T extends Table> {
  command: number;
  attributes: Attributes<T>;
}

const CONTROLLER = 'nlctrl';
const CONTROLLER_ADDRESS = { id: 0x10, version: 2 };
const genlmsghdr = struct({ command: u8, version: u8, reserved: u16 });
export const GENERIC_HEADER_BYTES = genlmsghdr.size;
/** GENL_ADMIN_PERM and GENL_UNS_ADMIN_PERM. */
const ADMIN_FLAGS = 0x01 | 0x10;

/** Describes the operations of one family. */
export function operationsOf(family: string) {
  return <Sent extends Table, Reply extends Table>(
    name: string,
    command: number,
    request: Sent,
    reply: Reply,
  ): Operation<Sent, Reply> => ({ family, name, command, request, reply });
}

const getFamily = operationsOf(CONTROLLER)(
  'getfamily',
  3,
  { 'family-name': attribute(2, string) },
  {
    'family-id': attribute(1, u16),
    version: attribute(3, u32),
    ops: attribute(6, indexedArray(nest({ id: attribute(1, u32), flags: attribute(2, u32) }))),
    'mcast-groups': attribute(7, indexedArray(nest({ name: attribute(1, string), id: attribute(2, u32) }))),
  },
);

/** Undefined if this kernel has no such family. */
export function findFamily(netlink: Netlink, name: string): Family | undefined {
  return netlink.cached(`family ${name}`, () => {
    const reply = unless('ENOENT', () => get(netlink, getFamily, { 'family-name': name }));
    if (!reply) return undefined;
    const operations = reply.get('ops') ?? [];
    return {
      id: reply.require('family-id'),
      version: reply.require('version'),
      commands: operations.map((operation) => operation.require('id')),
      get privileged() {
        return operations.filter((one) => (one.get('flags') ?? 0) & ADMIN_FLAGS).map((one) => one.require('id'));
      },
      groups: new Map(reply.get('mcast-groups')?.map((group) => [group.require('name'), group.require('id')])),
    };
  });
}

/** Whether the kernel knows the operation, which says nothing about a driver. */
export function kernelSupports(netlink: Netlink, operation: Operation): boolean {
  return findFamily(netlink, operation.family)?.commands.includes(operation.command) ?? false;
}

/** `fixedHeader` is for the few families that put a struct before their attributes. */
export function buildRequest<Sent extends Table>(
  netlink: Netlink,
  operation: Operation<Sent>,
  values: Values<Sent>,
  fixedHeader: Bytes = [],
): Request {
  const { family, command, request: table } = operation;
  const name = `${family} ${operation.name}`;
  const address = family === CONTROLLER ? CONTROLLER_ADDRESS : findFamily(netlink, family);
  if (!address) throw new NetlinkError(name, ERRNO.EOPNOTSUPP, { reason: `this kernel has no ${family} netlink` });
  const header = genlmsghdr.write({ command, version: address.version }).concat(fixedHeader);
  return { name, protocol: NETLINK_GENERIC, type: address.id, header, attributes: encode(table, values), table };
}

export function readMessage<T extends Table>(table: T, { payload }: Message, fixedHeaderBytes = 0): Notification<T> {
  return {
    command: u8.read(payload, 0, payload.length),
    attributes: new Attributes(table, payload, genlmsghdr.size + fixedHeaderBytes),
  };
}

function decoded<Reply extends Table>(table: Reply, { replies, warnings }: Response): Response<Attributes<Reply>> {
  return { replies: replies.map((message) => readMessage(table, message).attributes), warnings };
}

export function call<Sent extends Table, Reply extends Table>(
  netlink: Netlink,
  operation: Operation<Sent, Reply>,
  values: Values<Sent>,
): Response<Attributes<Reply>> {
  return decoded(operation.reply, netlink.request(buildRequest(netlink, operation, values)));
}

/** `call`, off the event loop. Resolves to the kernel's warnings. */
export async function callSlow<Sent extends Table>(
  netlink: Netlink,
  operation: Operation<Sent>,
  values: Values<Sent>,
): Promise<string[]> {
  return (await netlink.requestSlow(buildRequest(netlink, operation, values))).warnings;
}

/** A `call` that has one reply. */
export function get<Sent extends Table, Reply extends Table>(
  netlink: Netlink,
  operation: Operation<Sent, Reply>,
  values: Values<Sent>,
): Attributes<Reply> {
  const [reply] = call(netlink, operation, values).replies;
  if (reply) return reply;
  throw new NetlinkError(`${operation.family} ${operation.name}`, ERRNO.ENODATA, { reason: 'the reply is missing' });
}

export function dump<Sent extends Table, Reply extends Table>(
  netlink: Netlink,
  operation: Operation<Sent, Reply>,
  values: Values<Sent>,
): Attributes<Reply>[] {
  return decoded(operation.reply, netlink.dump(buildRequest(netlink, operation, values))).replies;
}

/** A `dump` of a list that other programs change. */
export function dumpChanging<Sent extends Table, Reply extends Table, Item>(
  netlink: Netlink,
  operation: Operation<Sent, Reply>,
  values: Values<Sent>,
  listing: Listing<Item, Attributes<Reply>>,
): Item[] {
  const read = (message: Message): Item[] => listing.read(readMessage(operation.reply, message).attributes);
  return dumpJoined(netlink, buildRequest(netlink, operation, values), { ...listing, read });
}

/** Subscribes to a multicast group. A message for which `toEvent` gives undefined is passed over. */
export function subscribeGroup<Event>(
  netlink: Netlink,
  { family, group }: { family: string; group: string },
  toEvent: (message: Message) => Event | undefined,
  listener: Listener<Event>,
): Subscription {
  const id = findFamily(netlink, family)?.groups.get(group);
  if (id === undefined) {
    const reason = `this kernel has no ${family} group named ${group}`;
    throw new NetlinkError(`${family} subscribe`, ERRNO.EOPNOTSUPP, { reason });
  }
  return netlink.subscribe(NETLINK_GENERIC, id, translate(toEvent, listener));
}
