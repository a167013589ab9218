import type { Netlink } from '../../src/netlink/netlink.js';
import type { Sandbox } from '../support/index.js';
import type { calls } from './netlink-agent.js';

type Remote = {
  [Name in keyof typeof calls]: (typeof calls)[Name] extends (netlink: Netlink, ...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

const AGENT = new URL('netlink-agent.ts', import.meta.url);

/** The typed calls, without their first argument, carried out inside the sandbox. */
export function remote(sandbox: Sandbox): Remote {
  const forward =
    (_: object, name: string) =>
    (...args: unknown[]) =>
      sandbox.run(AGENT, 'invoke', name, args);
  return new Proxy({}, { get: forward }) as Remote;
}

export async function ifindexOf(sandbox: Sandbox, name: string): Promise<number> {
  return Number(await sandbox.read(`/sys/class/net/${name}/ifindex`));
}

export async function json(sandbox: Sandbox, command: string) {
  return JSON.parse(await sandbox.sh(command));
}
