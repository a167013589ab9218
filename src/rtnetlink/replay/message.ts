/**
 * Messages as the kernel dumped them, to be sent back. They are taken apart without a table, so that an attribute which
 * portstate has never heard of makes the trip too.
 */
import { align, walk } from '../../netlink/codec.js';
import { unless } from '../../netlink/error.js';
import { dumpJoined, type Listing } from '../../netlink/joined-dump.js';
import { type Message, NETLINK_ROUTE, type Request } from '../../netlink/message.js';
import type { Netlink } from '../../netlink/netlink.js';
import { u16, u32 } from '../../netlink/value-types.js';

export type RawAttribute = [id: number, payload: Buffer];

export interface Parts {
  /** A copy, which may be edited. */
  header: Buffer;
  attributes: RawAttribute[];
}

/** NLM_F_CREATE, with what is to happen where the like exists. */
export const ADD = { exclusive: 0x600, replace: 0x500, first: 0x400, last: 0xc00 };
export type AddMode = keyof typeof ADD;

/** For the id of a nest, where the kernel parses strictly. */
export const NESTED = 0x8000;

export function attributesOf(bytes: Buffer, from = 0): RawAttribute[] {
  const attributes: RawAttribute[] = [];
  walk(bytes, from, bytes.length, (id, start, end) => attributes.push([id, bytes.subarray(start, end)]));
  return attributes;
}

export function takeApart(message: Buffer, headerBytes: number): Parts {
  return { header: Buffer.from(message.subarray(0, headerBytes)), attributes: attributesOf(message, headerBytes) };
}

export function joinAttributes(attributes: readonly RawAttribute[]): Buffer {
  const bytes = Buffer.alloc(attributes.reduce((sum, [, payload]) => sum + align(4 + payload.length), 0));
  let at = 0;
  for (const [id, payload] of attributes) {
    bytes.set(u16.write(4 + payload.length).concat(u16.write(id)), at);
    bytes.set(payload, at + 4);
    at += align(4 + payload.length);
  }
  return bytes;
}

export function putTogether({ header, attributes }: Parts): Buffer {
  return Buffer.concat([header, joinAttributes(attributes)]);
}

export function payloadOf(attributes: readonly RawAttribute[], id: number): Buffer | undefined {
  return attributes.find(([each]) => each === id)?.[1];
}

export function without(attributes: readonly RawAttribute[], ...ids: number[]): RawAttribute[] {
  return attributes.filter(([id]) => !ids.includes(id));
}

export const u16At = (bytes: Buffer, at: number): number => u16.read(bytes, at, at + 2);
export const u32At = (bytes: Buffer, at: number): number => u32.read(bytes, at, at + 4);
export const u32Bytes = (value: number): Buffer => Buffer.from(u32.write(value));

export function numberOf(attributes: readonly RawAttribute[], id: number): number | undefined {
  const payload = payloadOf(attributes, id);
  return payload && u32At(payload, 0);
}

export function textOf(attributes: readonly RawAttribute[], id: number): string | undefined {
  return payloadOf(attributes, id)?.toString().replace(/\0.*/s, '');
}

function requestOf(name: string, type: number, message: Buffer, flags?: number): Request {
  const header = [...message];
  return { name: `rtnetlink ${name}`, protocol: NETLINK_ROUTE, type, flags, header, attributes: [], table: {} };
}

/** Empty where the kernel was built without the subject. */
export function dumpMessages<Item>(
  netlink: Netlink,
  name: string,
  type: number,
  filter: Buffer,
  listing: Listing<Item, Buffer>,
): Item[] {
  const read = ({ payload }: Message): Item[] => listing.read(payload);
  return unless('EOPNOTSUPP', () => dumpJoined(netlink, requestOf(name, type, filter), { ...listing, read })) ?? [];
}

/** The same from a single pass, which the kernel may have marked as interrupted. */
export function dumpMessagesOnce(
  netlink: Netlink,
  name: string,
  type: number,
  filter: Buffer,
): { messages: Buffer[]; interrupted: boolean } {
  const pass = unless('EOPNOTSUPP', () => netlink.dumpOnce(requestOf(name, type, filter)));
  return { messages: pass?.replies.map(({ payload }) => payload) ?? [], interrupted: pass?.interrupted ?? false };
}

export function sendMessage(netlink: Netlink, name: string, type: number, message: Buffer, mode: AddMode): void {
  netlink.request(requestOf(name, type, message, ADD[mode]));
}

/** A header of zeros, but for the family that every one starts with. */
export function headerFor(family: number, bytes: number): Buffer {
  const header = Buffer.alloc(bytes);
  header[0] = family;
  return header;
}
