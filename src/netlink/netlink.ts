import type { Listener, Subscription } from './listener.js';
import { NETLINK_ROUTE, type Message, type Request } from './message.js';
import { Socket, type Pass, type Response } from './socket.js';
import type { System } from './system.js';

/**
 * The connection that every typed call takes. Sockets are opened on first use. Requests and dumps are synchronous;
 * a slow request gets a socket and a worker thread of its own, so several can run side by side.
 */
export class Netlink {
  readonly #system: System;
  readonly #shared = new Map<number, Socket>();
  readonly #listening = new Set<Socket>();
  readonly #cache = new Map<string, unknown>();

  /** Loads koffi and libc, which nothing else does. */
  static async open(): Promise<Netlink> {
    const { system } = await import('./libc.js');
    return new Netlink(system);
  }

  constructor(system: System) {
    this.#system = system;
  }

  /** Throws a NetlinkError if the kernel refuses, as do the other requests. */
  request(request: Request): Response {
    return this.#socket(request.protocol).request(request);
  }

  /** Fails if the kernel keeps saying that the list has changed. `dumpJoined` does not. */
  dump(request: Request): Response {
    return this.#socket(request.protocol).dump(request);
  }

  dumpOnce(request: Request): Pass {
    return this.#socket(request.protocol).dumpOnce(request);
  }

  /** Its first batch is short, which moves the borders of all the others. */
  dumpOnNewSocket(request: Request): Pass {
    const socket = new Socket(this.#system, request.protocol);
    try {
      return socket.dumpOnce(request);
    } finally {
      socket.close();
    }
  }

  requestSlow(request: Request): Promise<Response> {
    return this.#onOwnSocket(request.protocol, (socket) => socket.requestAsync(request));
  }

  /** A slow request whose work goes on after the ACK, and is reported to the socket that asked. */
  async requestAndListen(request: Request, listener: Listener<Message>): Promise<Subscription & Response> {
    const socket = new Socket(this.#system, request.protocol, listener);
    try {
      const response = await socket.requestAsync(request);
      return { ...response, ...this.#listen(socket) };
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  subscribe(protocol: number, group: number, listener: Listener<Message>): Subscription {
    const socket = new Socket(this.#system, protocol, listener);
    try {
      socket.join(group);
      return this.#listen(socket);
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  /** An ioctl on a netdev, for what netlink cannot do. The kernel reads and writes `data`; `name` is for errors. */
  ioctl(name: string, request: number, ifindex: number, data: Buffer): void {
    this.#socket(NETLINK_ROUTE).ioctl(name, request, ifindex, data);
  }

  ioctlSlow(name: string, request: number, ifindex: number, data: Buffer): Promise<void> {
    return this.#onOwnSocket(NETLINK_ROUTE, (socket) => socket.ioctlAsync(name, request, ifindex, data));
  }

  /** The kernel's number for this network namespace, which it never uses again in this boot. Since Linux 5.14. */
  namespaceCookie(): bigint | undefined {
    return this.#socket(NETLINK_ROUTE).namespaceCookie();
  }

  /** Remembers what a running kernel does not change. `undefined` is asked for again. */
  cached<T>(key: string, read: () => T): T {
    if (this.#cache.get(key) === undefined) this.#cache.set(key, read());
    return this.#cache.get(key) as T;
  }

  /** Closes the sockets and subscriptions. A slow request cannot be cancelled, and closes its own when it ends. */
  close(): void {
    for (const socket of [...this.#shared.values(), ...this.#listening]) socket.close();
    this.#shared.clear();
    this.#listening.clear();
  }

  #socket(protocol: number): Socket {
    let socket = this.#shared.get(protocol);
    if (!socket || socket.closed) {
      socket = new Socket(this.#system, protocol);
      this.#shared.set(protocol, socket);
    }
    return socket;
  }

  async #onOwnSocket<T>(protocol: number, use: (socket: Socket) => Promise<T>): Promise<T> {
    const socket = new Socket(this.#system, protocol);
    try {
      return await use(socket);
    } finally {
      socket.close();
    }
  }

  #listen(socket: Socket): Subscription {
    socket.listen();
    this.#listening.add(socket);
    return {
      drain: () => socket.drain(),
      close: () => {
        socket.close();
        this.#listening.delete(socket);
      },
    };
  }
}
