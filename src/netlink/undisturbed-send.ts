/**
 * A send that no signal interrupts. The kernel does a request's work inside the send, and some drivers give a flash up
 * halfway as soon as a signal is pending on the thread. Only SIGKILL and SIGSTOP cannot be kept away.
 */
import { constants } from 'node:os';
import koffi from 'koffi';
import { type Call, cLibrary, declareAio } from './c-library.js';
import { ERRNO } from './error.js';

const SIGEV_NONE = 1;
const SIG_IGN = 1;
/** More than `struct aiocb` has on any architecture. */
const REQUEST_BYTES = 256;
/** Unless they are handled or ignored, the terminal's signals stop or end every thread, whatever each has blocked. */
const TERMINAL_SIGNALS = ['SIGTSTP', 'SIGTTIN', 'SIGTTOU', 'SIGQUIT'] as const;

const aioWrite = declareAio('int aio_write(void *)');
const aioSuspend = declareAio('int aio_suspend(void **, int, void *)');
const aioError = declareAio('int aio_error(void *)');
const aioReturn = declareAio('long aio_return(void *)');
const signal: Call<number | bigint> = cLibrary.func('intptr_t signal(int, intptr_t)');

/** The start of `struct aiocb`, which glibc and musl share. The rest stays zero. */
const requestHead = koffi.struct({
  fd: 'int',
  opcode: 'int',
  priority: 'int',
  data: 'void *',
  length: 'size_t',
  eventValue: 'void *',
  eventSignal: 'int',
  eventKind: 'int',
});

/** Holding the buffers here keeps them from being collected while another thread uses them. */
const underWay = new Map<Buffer, Buffer>();
const earlierActions = new Map<(typeof TERMINAL_SIGNALS)[number], number | bigint>();

/**
 * Resolves to the number of bytes sent, or to a negative errno. Node's worker threads take signals like any other, so
 * the send is left to the C library's asynchronous I/O, whose threads block them all. A worker only waits for it.
 */
export async function sendUndisturbed(fd: number, data: Buffer): Promise<number> {
  const request = Buffer.alloc(REQUEST_BYTES);
  koffi.encode(request, requestHead, { fd, data: koffi.address(data), length: data.length, eventKind: SIGEV_NONE });
  if (underWay.set(request, data).size === 1) ignoreTerminalSignals();
  try {
    if (aioWrite(request) < 0) return -koffi.errno();
    let errno;
    while ((errno = aioError(request)) === ERRNO.EINPROGRESS) await progressOf(request);
    const sent = aioReturn(request);
    return errno === 0 ? sent : -errno;
  } finally {
    underWay.delete(request);
    if (underWay.size === 0) heedTerminalSignals();
  }
}

/** Resolves when the request has ended, or a signal has woken the worker that waits. */
function progressOf(request: Buffer): Promise<unknown> {
  return new Promise((resolve) => aioSuspend.async([koffi.address(request)], 1, null, resolve));
}

/** They are not put off until later: a stop right after a reload would leave every port down. */
function ignoreTerminalSignals(): void {
  for (const name of TERMINAL_SIGNALS) {
    if (process.listenerCount(name) === 0) earlierActions.set(name, signal(constants.signals[name], SIG_IGN));
  }
}

function heedTerminalSignals(): void {
  for (const [name, action] of earlierActions) {
    if (process.listenerCount(name) === 0) signal(constants.signals[name], action);
  }
  earlierActions.clear();
}
