/** Runs inside the lab, for split-work.test.ts. */
import { apply, load } from '../../src/index.js';
import { Netlink } from '../../src/netlink/netlink.js';

/** Applies a file, and lists the requests in which the kernel was asked for everything of a kind. */
export async function dumpsOfApply(file: string, stateDir: string) {
  const { dump } = Netlink.prototype;
  const dumps: string[] = [];
  Netlink.prototype.dump = function (request) {
    dumps.push(request.name);
    return dump.call(this, request);
  };
  try {
    const { outcome } = await apply(await load([file]), { stateDir });
    return { outcome, dumps };
  } finally {
    Netlink.prototype.dump = dump;
  }
}
