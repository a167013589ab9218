/** rtnetlink operations as data: a message type, a fixed header and a table of attributes. */
import { Attributes, encode, type Table, type Values } from '../netlink/codec.js';
import { dumpJoined, type Listing } from '../netlink/joined-dump.js';
import { NETLINK_ROUTE, type Message, type Request } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import type { ReadOf, Sized, WriteOf } from '../netlink/value-types.js';

export interface Operation<Header extends Sized, T extends Table> {
  name: string;
  type: number;
  flags?: number;
  header: Header;
  table: T;
}

export interface Reply<Header extends Sized, T extends Table> {
  header: ReadOf<Header>;
  attributes: Attributes<T>;
}

function build<Header extends Sized, T extends Table>(
  { name, type, flags, header, table }: Operation<Header, T>,
  fields: WriteOf<Header>,
  values: Values<T>,
): Request {
  const [attributes, protocol] = [encode(table, values), NETLINK_ROUTE];
  return { name: `rtnetlink ${name}`, protocol, type, flags, table, header: header.write(fields), attributes };
}

export function readMessage<Header extends Sized, T extends Table>(
  { header, table }: Operation<Header, T>,
  { payload }: Pick<Message, 'payload'>,
): Reply<Header, T> {
  return {
    header: header.read(payload, 0, payload.length) as ReadOf<Header>,
    attributes: new Attributes(table, payload, header.size),
  };
}

export function dump<Header extends Sized, T extends Table, Item>(
  netlink: Netlink,
  operation: Operation<Header, T>,
  fields: WriteOf<Header>,
  values: Values<T>,
  listing: Listing<Item, Reply<Header, T>>,
): Item[] {
  const read = (message: Message): Item[] => listing.read(readMessage(operation, message));
  return dumpJoined(netlink, build(operation, fields, values), { ...listing, read });
}

export function get<Header extends Sized, T extends Table>(
  netlink: Netlink,
  operation: Operation<Header, T>,
  fields: WriteOf<Header>,
  values: Values<T>,
): Reply<Header, T> {
  const [message] = netlink.request(build(operation, fields, values)).replies;
  if (!message) throw new Error(`rtnetlink ${operation.name}: the reply is missing`);
  return readMessage(operation, message);
}

/** Returns the kernel's warnings. */
export function write<Header extends Sized, T extends Table>(
  netlink: Netlink,
  operation: Operation<Header, T>,
  fields: WriteOf<Header>,
  values: Values<T>,
): string[] {
  return netlink.request(build(operation, fields, values)).warnings;
}
