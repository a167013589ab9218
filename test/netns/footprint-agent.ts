/** Runs inside a namespace: a command whose netlink traffic is counted. */
import { main } from '../../src/cli/main.js';
import { Netlink } from '../../src/netlink/netlink.js';
import { callMain } from '../support/call-main.js';

export interface Traffic {
  code: number;
  said: string;
  dumps: number;
  requests: number;
}

export async function counted(args: string[]): Promise<Traffic> {
  const [{ dump, request }, counts] = [Netlink.prototype, { dumps: 0, requests: 0 }];
  Netlink.prototype.dump = function (message) {
    counts.dumps++;
    return dump.call(this, message);
  };
  Netlink.prototype.request = function (message) {
    counts.requests++;
    return request.call(this, message);
  };
  try {
    const { code, stdout, stderr } = await callMain(main, args, {});
    return { code, said: `${stdout}${stderr}`, ...counts };
  } finally {
    Object.assign(Netlink.prototype, { dump, request });
  }
}
