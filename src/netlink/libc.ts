/** The system calls, through koffi. Importing this file loads the addon, so only `Netlink.open` does. */
import koffi from 'koffi';
import { type Call, cLibrary } from './c-library.js';
import { ERRNO } from './error.js';
import type { System } from './system.js';
import { sendUndisturbed } from './undisturbed-send.js';
import { padded, u16 } from './value-types.js';

const AF_NETLINK = 16;
const SOCK_RAW = 3;
const SOCK_CLOEXEC = 0x80000;
const SOCKADDR_NL_BYTES = 12;
const IFNAMSIZ = 16;

const declare = (prototype: string): Call => cLibrary.func(prototype);

const socket = declare('int socket(int, int, int)');
const bind = declare('int bind(int, const void *, uint32_t)');
const setsockopt = declare('int setsockopt(int, int, int, const void *, uint32_t)');
const getsockopt = declare('int getsockopt(int, int, int, void *, void *)');
const send = declare('long send(int, const void *, size_t, int)');
const recvfrom = declare('long recvfrom(int, void *, size_t, int, void *, void *)');
const close = declare('int close(int)');
const ifIndexToName = declare('void *if_indextoname(unsigned int, void *)');
const ifreq = koffi.struct({
  name: koffi.array('uint8_t', IFNAMSIZ),
  data: 'void *',
  rest: koffi.array('uint8_t', 16),
});
const ioctl: Call = cLibrary.func('ioctl', 'int', ['int', 'unsigned long', koffi.pointer(ifreq)]);

const senderLength = new Uint32Array(1);

function orErrno(result: number): number {
  return result < 0 ? -koffi.errno() : result;
}

function onWorker(call: Call, ...args: unknown[]): Promise<number> {
  return new Promise((resolve, reject) => {
    call.async(...args, (error: Error | null, result: number) => {
      // Emptied only now, which keeps the buffers from being collected while the worker uses them.
      args.length = 0;
      if (error) reject(error);
      else resolve(orErrno(result));
    });
  });
}

/** An ioctl picks its device by name, so the name is looked up at the last moment. */
function deviceRequest(ifindex: number, data: Buffer): object | undefined {
  const name = Buffer.alloc(IFNAMSIZ);
  return ifIndexToName(ifindex, name) ? { name, data, rest: Buffer.alloc(16) } : undefined;
}

export const system: System = {
  socket: (protocol) => orErrno(socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, protocol)),
  bind: (fd) => orErrno(bind(fd, Buffer.from(padded(u16.write(AF_NETLINK), SOCKADDR_NL_BYTES)), SOCKADDR_NL_BYTES)),
  setOption: (fd, level, option, value) => orErrno(setsockopt(fd, level, option, Int32Array.of(value), 4)),
  getOption: (fd, level, option, into) => orErrno(getsockopt(fd, level, option, into, Uint32Array.of(into.length))),
  send: (fd, bytes) => orErrno(send(fd, bytes, bytes.length, 0)),
  sendAsync: sendUndisturbed,
  receive(fd, into, flags, sender) {
    senderLength[0] = sender.length;
    return orErrno(recvfrom(fd, into, into.length, flags, sender, senderLength));
  },
  deviceIoctl(fd, request, ifindex, data) {
    const argument = deviceRequest(ifindex, data);
    return argument ? orErrno(ioctl(fd, request, argument)) : -ERRNO.ENODEV;
  },
  async deviceIoctlAsync(fd, request, ifindex, data) {
    const argument = deviceRequest(ifindex, data);
    return argument ? onWorker(ioctl, fd, request, argument) : -ERRNO.ENODEV;
  },
  watch(fd, onReadable) {
    let turn: NodeJS.Immediate | undefined;
    // koffi calls back outside Node's callback scope, where promises would stall and exceptions vanish.
    const onPoll = (): void => {
      turn ??= setImmediate(() => {
        turn = undefined;
        // An overflow is a socket error, at which libuv stops polling.
        handle.start({ readable: true }, onPoll);
        onReadable();
      });
    };
    const handle = koffi.node.poll(fd, { readable: true }, onPoll);
    return () => {
      clearImmediate(turn);
      handle.close();
    };
  },
  close: (fd) => void close(fd),
};
