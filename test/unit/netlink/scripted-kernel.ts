/** A scripted peer behind the system calls, for what a kernel cannot be made to do on demand. */
import { constants } from 'node:os';
import { attribute, encode } from '../../../src/netlink/codec.js';
import type { System } from '../../../src/netlink/system.js';
import { s32, string, struct, u16, u32 } from '../../../src/netlink/value-types.js';

/** A datagram, one from another process, or an errno. */
export type Arrival = Buffer | { bytes: Buffer; port?: number } | number;
/** What arrives for one request. */
export type Answer = (sequence: number, request: Buffer) => Arrival[];

const nlmsghdr = struct({ length: u32, type: u16, flags: u16, sequence: u32, port: u32 });
const details = {
  text: attribute(1, string),
  offset: attribute(2, u32),
  missing: attribute(5, u32),
  in: attribute(6, u32),
};
type Details = Parameters<typeof encode<typeof details>>[1];

/** Parts of a message, end to end. */
export const joined = (...parts: (number[] | Buffer)[]) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function message(type: number, sequence: number, payload: Buffer | number[], flags = 0): Buffer {
  const length = nlmsghdr.size + payload.length;
  return Buffer.concat([joined(nlmsghdr.write({ length, type, flags, sequence }), payload)], (length + 3) & ~3);
}

export function done(sequence: number, errno = 0, extended: Details = {}, flags = 0): Buffer {
  return message(3, sequence, joined(s32.write(-errno), encode(details, extended)), flags | 0x200);
}

/** Capped, unless the request to echo is given. */
export function ack(sequence: number, errno = 0, extended: Details = {}, echo?: Buffer): Buffer {
  const payload = joined(s32.write(-errno), echo ?? nlmsghdr.write({ length: 999 }), encode(details, extended));
  return message(2, sequence, payload, echo ? 0x200 : 0x300);
}

/** Answers each request with the next of `answers`. */
export function scripted(...answers: Answer[]): System & { open: Map<number, Arrival[]> } {
  const open = new Map<number, Arrival[]>();
  let descriptors = 0;
  const send = (fd: number, bytes: Buffer): number => {
    open.get(fd)?.push(...(answers.shift()?.(nlmsghdr.read(bytes, 0, bytes.length).sequence, bytes) ?? []));
    return bytes.length;
  };
  return {
    open,
    socket: () => (open.set(++descriptors, []), descriptors),
    bind: () => 0,
    setOption: () => 0,
    getOption: () => 0,
    send,
    sendAsync: async (fd, bytes) => send(fd, bytes),
    receive(fd, into, _flags, sender) {
      const next = open.get(fd)?.shift() ?? constants.errno.EAGAIN;
      if (typeof next === 'number') return -next;
      const { bytes, port = 0 } = Buffer.isBuffer(next) ? { bytes: next } : next;
      bytes.copy(into);
      sender.set(u32.write(port), 4);
      return bytes.length;
    },
    deviceIoctl: () => -constants.errno.EOPNOTSUPP,
    deviceIoctlAsync: async () => -constants.errno.EOPNOTSUPP,
    watch: () => () => {},
    close: (fd) => void open.delete(fd),
  };
}
