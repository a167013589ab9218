/** Runs inside the lab, for split-work.test.ts. */
import { apply, load } from '../../src/index.js';
import type { Request } from '../../src/netlink/message.js';
import { Netlink } from '../../src/netlink/netlink.js';

/** Applies a file, and lists the requests in which the kernel was asked for everything of a kind. */
export async function dumpsOfApply(file: string, stateDir: string) {
  const { dump, dumpOnce } = Netlink.prototype;
  // Further passes of one dump send the same request.
  const requests = new Set<Request>();
  Netlink.prototype.dump = function (request) {
    requests.add(request);
    return dump.call(this, request);
  };
  Netlink.prototype.dumpOnce = function (request) {
    requests.add(request);
    return dumpOnce.call(this, request);
  };
  try {
    const { outcome } = await apply(await load([file]), { stateDir });
    return { outcome, dumps: [...requests].map(({ name }) => name) };
  } finally {
    Object.assign(Netlink.prototype, { dump, dumpOnce });
  }
}
