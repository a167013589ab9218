import { Connection } from './connection.js';
import { useSandbox } from './hooks.js';
import { Sandbox } from './sandbox.js';

/** Runs its arguments in a new network namespace, with a /sys that shows that namespace. */
const UNSHARE = [
  ...['unshare', '--net', '--mount', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])],
  ...['sh', '-ec', 'mount -t sysfs sysfs /sys; ip link set lo up; exec "$@"', 'sh'],
];

/** A network namespace on this machine's kernel. README.md describes each method. */
export class Namespace extends Sandbox {
  protected connect(): Promise<Connection> {
    return Connection.open(() => UNSHARE);
  }

  async release(): Promise<void> {
    if (this.agent.alive) await this.reset();
    await this.agent.close();
  }

  async taps(count: number): Promise<string[]> {
    const names = Array.from({ length: count }, (_, index) => `tap${index}`);
    await this.sh(`ip -batch - <<END\n${names.map((name) => `tuntap add ${name} mode tap\n`).join('')}END`);
    return names;
  }
}

/** A namespace for the current file or describe block. It starts with only `lo`. */
export function useNamespace(): Namespace {
  return useSandbox(new Namespace(), [...UNSHARE, 'ip', 'tuntap', 'add', 'tap0', 'mode', 'tap']);
}
