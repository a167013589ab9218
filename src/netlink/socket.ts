/** One netlink socket: requests with their replies, and events. */
import { ERRNO, NetlinkError } from './error.js';
import type { Listener } from './listener.js';
import {
  frameRequest,
  NETLINK_ROUTE,
  NLM_F_ACK,
  NLM_F_DUMP,
  NLM_F_DUMP_INTR,
  NLMSG_DONE,
  NLMSG_ERROR,
  NLMSG_MIN_TYPE,
  readAcknowledgement,
  splitDatagram,
  type Message,
  type Request,
} from './message.js';
import type { System } from './system.js';
import { u32, u64 } from './value-types.js';

const SOL_SOCKET = 1;
const SO_NETNS_COOKIE = 71;
const SOL_NETLINK = 270;
const NETLINK_ADD_MEMBERSHIP = 1;
const NETLINK_CAP_ACK = 10;
const NETLINK_EXT_ACK = 11;
const NETLINK_GET_STRICT_CHK = 12;
const MSG_TRUNC = 0x20;
const MSG_DONTWAIT = 0x40;

/**
 * All sockets read into this. It is as large as the kernel's allocator lets a message be, so none has to be measured
 * first, and only the pages that a message reaches take memory.
 */
const arrival = Buffer.allocUnsafeSlow(4 * 1024 * 1024);
const DUMP_ATTEMPTS = 20;
/** A batch with less than this was not ended for lack of room. A short one has nearly a page, and any other 32 KiB. */
const UNFILLED_BYTES = { short: 1024, long: 16 * 1024 };
/** So that a flood of events cannot starve the event loop. */
const DATAGRAMS_PER_TURN = 256;

export interface Response<Reply = Message> {
  replies: Reply[];
  /** What the kernel said along with a success. */
  warnings: string[];
}

/** One reading of a list. */
export interface Pass extends Response {
  /** The kernel says that the list changed meanwhile. For most lists it never does. */
  interrupted: boolean;
  /** The kernel did not have to find its place in the list again. */
  inOneBatch: boolean;
  /** Until a socket has received something, the kernel fills only a page for it, and not 32 KiB. */
  startedShort: boolean;
}

export class Socket {
  readonly #system: System;
  readonly #fd: number;
  readonly #sender = Buffer.alloc(12);
  #sequence = 0;
  #overflowed = false;
  #closed = false;
  #hasReceived = false;
  #listener: Listener<Message> | undefined;
  #stopWatching: (() => void) | undefined;

  /** `listener` gets every message that answers no request. */
  constructor(system: System, protocol: number, listener?: Listener<Message>) {
    this.#system = system;
    this.#listener = listener;
    this.#fd = check('netlink socket', system.socket(protocol));
    // A kernel without one of these still works, with less to say and less filtered.
    system.setOption(this.#fd, SOL_NETLINK, NETLINK_EXT_ACK, 1);
    system.setOption(this.#fd, SOL_NETLINK, NETLINK_CAP_ACK, 1);
    if (protocol === NETLINK_ROUTE) system.setOption(this.#fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, 1);
    // Multicasts skip a socket that has no port yet.
    const bound = system.bind(this.#fd);
    if (bound < 0) this.close();
    check('netlink bind', bound);
  }

  /** Also after a reply was lost midway, since the rest of it would block the next dump. */
  get closed(): boolean {
    return this.#closed;
  }

  request(request: Request): Response {
    check(request.name, this.#system.send(this.#fd, frameRequest(request, NLM_F_ACK, ++this.#sequence)));
    return this.#response(request);
  }

  /** The kernel does the work inside `send`, so that is what runs on a worker thread. One at a time. */
  async requestAsync(request: Request): Promise<Response> {
    check(request.name, await this.#system.sendAsync(this.#fd, frameRequest(request, NLM_F_ACK, ++this.#sequence)));
    return this.#response(request);
  }

  /** Starts again when the kernel says that the list changed under it, and fails if it keeps changing. */
  dump(request: Request): Response {
    for (let attempt = 0; attempt < DUMP_ATTEMPTS; attempt++) {
      const { replies, warnings, interrupted } = this.dumpOnce(request);
      if (!interrupted) return { replies, warnings };
    }
    const reason = `the list changed during each of ${DUMP_ATTEMPTS} readings`;
    throw new NetlinkError(request.name, ERRNO.EAGAIN, { reason });
  }

  dumpOnce(request: Request): Pass {
    const startedShort = !this.#hasReceived;
    check(request.name, this.#system.send(this.#fd, frameRequest(request, NLM_F_DUMP, ++this.#sequence)));
    const { replies, last, datagrams } = this.#collect(request, true);
    const bytes = (): number => replies.reduce((sum, { payload }) => sum + payload.length, 0);
    return {
      replies,
      warnings: readAcknowledgement(last, request),
      interrupted: [...replies, last].some(({ flags }) => flags & NLM_F_DUMP_INTR),
      // DONE often comes by itself. After a full batch, that may also mean that all the rest was skipped.
      inOneBatch: datagrams === 1 || (datagrams === 2 && bytes() < UNFILLED_BYTES[startedShort ? 'short' : 'long']),
      startedShort,
    };
  }

  ioctl(name: string, request: number, ifindex: number, data: Buffer): void {
    check(name, this.#system.deviceIoctl(this.#fd, request, ifindex, data));
  }

  async ioctlAsync(name: string, request: number, ifindex: number, data: Buffer): Promise<void> {
    check(name, await this.#system.deviceIoctlAsync(this.#fd, request, ifindex, data));
  }

  namespaceCookie(): bigint | undefined {
    const cookie = Buffer.alloc(u64.size);
    const result = this.#system.getOption(this.#fd, SOL_SOCKET, SO_NETNS_COOKIE, cookie);
    return result < 0 ? undefined : u64.read(cookie, 0, u64.size);
  }

  join(group: number): void {
    check('netlink subscribe', this.#system.setOption(this.#fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, group));
  }

  /** Feeds the listener from the event loop, which stays alive until `close`. */
  listen(): void {
    this.#stopWatching = this.#system.watch(this.#fd, () => this.drain(DATAGRAMS_PER_TURN));
  }

  /** Hands the listener what is queued now. */
  drain(maxDatagrams = Infinity): void {
    for (let count = 0; !this.#closed; count++) {
      // The kernel drops events until the queue is empty, so after an overflow its end is in reach.
      if (count >= maxDatagrams && !this.#overflowed) return;
      const messages = this.#receive('netlink event');
      if (!messages) break;
      for (const message of messages) this.#deliver(message);
    }
    if (!this.#overflowed) return;
    this.#overflowed = false;
    this.#listener?.onOverflow();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#listener = undefined;
    this.#stopWatching?.();
    this.#system.close(this.#fd);
  }

  #deliver(message: Message): void {
    if (message.type >= NLMSG_MIN_TYPE) this.#listener?.onEvent(message);
  }

  #response(request: Request): Response {
    const { replies, last } = this.#collect(request, false);
    return { replies, warnings: readAcknowledgement(last, request) };
  }

  /** A dump ends with DONE, or with ERROR if it could not start. Anything else ends with its ACK. */
  #collect(request: Request, isDump: boolean): { replies: Message[]; last: Message; datagrams: number } {
    const replies = [];
    try {
      for (let messages, datagrams = 1; (messages = this.#receive(request.name)); datagrams++) {
        for (const message of messages) {
          if (message.sequence !== this.#sequence) this.#deliver(message);
          else if (message.type >= NLMSG_MIN_TYPE) replies.push(message);
          else if (message.type === NLMSG_ERROR || (isDump && message.type === NLMSG_DONE)) {
            return { replies, last: message, datagrams };
          }
        }
      }
      // The answer is queued before `send` returns, so waiting would not bring it.
      throw this.#overflowed
        ? new NetlinkError(request.name, ERRNO.ENOBUFS, { reason: 'the answer was lost; it may have taken effect' })
        : new NetlinkError(request.name, ERRNO.EINTR, {
            reason: 'the kernel gave no answer; it may have taken effect',
          });
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The messages of the kernel's next datagram, or undefined when none is queued. */
  #receive(operation: string): Message[] | undefined {
    for (;;) {
      const length = this.#system.receive(this.#fd, arrival, MSG_DONTWAIT | MSG_TRUNC, this.#sender);
      if (length === -ERRNO.EAGAIN) return undefined;
      if (length === -ERRNO.ENOBUFS) this.#overflowed = true;
      if (length === -ERRNO.ENOBUFS || length === -ERRNO.EINTR) continue;
      if (check(operation, length) > arrival.length) {
        throw new NetlinkError(operation, ERRNO.EMSGSIZE, { reason: `a reply of ${length} bytes was cut short` });
      }
      this.#hasReceived = true;
      // Only the address tells the sender: the port in a message's header proves nothing.
      const fromKernel = u32.read(this.#sender, 4, 8) === 0;
      if (fromKernel) return splitDatagram(Buffer.from(arrival.subarray(0, length)));
    }
  }
}

function check(operation: string, result: number): number {
  if (result < 0) throw new NetlinkError(operation, -result);
  return result;
}
