/** systemd's readiness protocol: one datagram, from the main process. Node has no Unix datagram sockets, so libc sends it. */
import { getSystemErrorName } from 'node:util';
import koffi from 'koffi';
import { cLibrary } from '../netlink/c-library.js';

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const SOCK_CLOEXEC = 0x80000;
const MSG_DONTWAIT = 0x40;

/** `socketName` is the value of `$NOTIFY_SOCKET`: a path, or `@` and a name in the abstract namespace. */
export function notifySystemd(socketName: string, state: string): void {
  if (!/^[/@]./.test(socketName)) throw new Error('expected an absolute path, or a name after @');
  const socket = cLibrary.func('int socket(int, int, int)');
  const sendto = cLibrary.func('long sendto(int, const void *, size_t, int, const void *, uint32_t)');
  const close = cLibrary.func('int close(int)');
  const check = (result: unknown): number => {
    if (Number(result) < 0) throw new Error(getSystemErrorName(-koffi.errno()));
    return Number(result);
  };
  const address = Buffer.concat([
    Buffer.from(Uint16Array.of(AF_UNIX).buffer),
    Buffer.from(socketName.replace(/^@/, '\0')),
  ]);
  const message = Buffer.from(state);
  const descriptor = check(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  try {
    check(sendto(descriptor, message, message.length, MSG_DONTWAIT, address, address.length));
  } finally {
    close(descriptor);
  }
}
