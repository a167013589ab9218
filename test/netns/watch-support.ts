/** Drives `portstate watch` in a namespace or the lab. */
import { execFileSync } from 'node:child_process';
import type { Sandbox, Spawned } from '../support/sandbox.js';
import { has } from '../support/tools.js';
import type * as agent from './watch-agent.js';

const AGENT = 'test/netns/watch-agent.ts';

export class Watch {
  private constructor(
    readonly box: Sandbox,
    readonly process: Spawned,
  ) {}

  /** Resolves once it is ready. Its metrics are on a free port of the sandbox's loopback. */
  static async start(box: Sandbox, args: string[], env?: Record<string, string>): Promise<Watch> {
    await box.sh('ip link set lo up');
    const watch = new Watch(box, await box.spawn(['watch', '--metrics', '0', ...args], { env }));
    await watch.untilLogged('"READY"');
    return watch;
  }

  async untilLogged(text: string): Promise<void> {
    await this.box
      .until(() => this.process.stderr.includes(text), { timeoutMs: 90_000 })
      .catch(() => {
        throw new Error(`the log never said ${text}:\n${this.process.stderr}`);
      });
  }

  get(path: string): ReturnType<typeof agent.get> {
    const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(this.process.stderr) ?? [];
    return this.box.run(AGENT, 'get', `${origin}${path}`);
  }

  /** `name` is without its prefix, and with its labels. */
  async metric(name: string): Promise<number> {
    const lines = (await this.get('/metrics')).body.split('\n');
    return Number(lines.find((line) => line.startsWith(`portstate_${name} `))?.replace(/.* /, ''));
  }

  async untilMetric(name: string, value: number): Promise<void> {
    await this.box.until(async () => (await this.metric(name)) === value, { what: `${name} to be ${value}` });
  }

  /** Needs a short `--interval`. */
  async untilPasses(count: number): Promise<void> {
    const first = await this.metric('passes_total');
    await this.box.until(async () => (await this.metric('passes_total')) >= first + count);
  }

  /** Throws if Prometheus's own checker is installed, and refuses the metrics. */
  async checkedMetrics(): Promise<string> {
    const { body } = await this.get('/metrics');
    if (has('promtool')) execFileSync('promtool', ['check', 'metrics'], { input: body });
    return body;
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number> {
    await this.process.kill(signal);
    return (await this.process.done).code;
  }
}

/** Starts a controller with a clock of its own, and returns what makes it look at a given second. */
export async function clockedController(box: Sandbox, config: string): Promise<typeof agent.lookAt> {
  await box.run(AGENT, 'start', await box.write('config.yaml', config), box.stateDir);
  return (seconds) => box.run(AGENT, 'lookAt', seconds);
}

export async function mtuOf(box: Sandbox, name: string): Promise<number> {
  return Number(await box.read(`/sys/class/net/${name}/mtu`).catch(() => 0));
}

export async function untilMtu(box: Sandbox, name: string, mtu: number): Promise<void> {
  await box.until(async () => (await mtuOf(box, name)) === mtu, { what: `mtu ${mtu} on ${name}` });
}
