import { beforeEach, describe, expect, test } from 'vitest';
import { has, useNamespace } from '../support/index.js';
import { clockedController, mtuOf, untilMtu, Watch } from './watch-support.js';

const OFTEN = ['--interval', '50ms'];
const withMtu = (mtu: number): string => `ports: {tap0-1: {mtu: ${mtu}}}`;

describe('watch', () => {
  const box = useNamespace();
  const start = async (config: string, ...flags: string[]): Promise<Watch> =>
    Watch.start(box, [await box.write('config.yaml', config), ...flags]);

  beforeEach(async () => {
    await box.reset();
    await box.taps(2);
  });

  test('at rest it touches no file and repeats no line, even about a problem', async () => {
    const watch = await start('ports: {tap0-2: {mtu: 9000}}', ...OFTEN);
    await watch.untilPasses(2);
    const listFiles = (): Promise<string> => box.sh(`find ${box.stateDir} -printf '%p %i %C@\\n'`);
    const [files, log] = [await listFiles(), watch.process.stderr];
    await watch.untilPasses(5);
    expect([await listFiles(), watch.process.stderr]).toEqual([files, log]);
    expect(log.match(/there is no port tap2/g)).toHaveLength(1);
    await box.sh('ip tuntap add tap2 mode tap');
    await untilMtu(box, 'tap2', 9000);
    expect(await watch.stop('SIGINT')).toBe(0);
  });

  test("follows an editor's rename, a new file in the folder, and SIGHUP", async () => {
    await box.write('etc/10.yaml', withMtu(2000));
    const watch = await Watch.start(box, ['etc']);
    await box.sh(`echo '${withMtu(3000)}' > etc/.new; mv etc/.new etc/10.yaml`);
    await untilMtu(box, 'tap0', 3000);
    await box.write('etc/20.yml', withMtu(4000));
    await untilMtu(box, 'tap1', 4000);
    await watch.process.kill('SIGHUP');
    await box.until(() => watch.process.stderr.match(/CONFIG_READ/g)?.length === 4);
    expect(await watch.stop()).toBe(0);
  });

  test('is unhealthy until there is a config, and then tells a hostile description as text', async () => {
    const watch = await start('ports: [');
    expect(await watch.get('/healthz')).toEqual({ code: 503, body: 'there is no usable config\n' });
    await box.write('config.yaml', `ports: {tap0: {description: ${JSON.stringify('"} 1\n\\ \x1b[2J|')}}}`);
    await watch.untilMetric('applies_total{outcome="changed"}', 1);
    await watch.untilMetric('port_drift{port="tap0"}', 0);
    expect(await watch.checkedMetrics()).toContain(String.raw`description="\"} 1\\u000a\\ \\u001b[2J|"} 1`);
    expect([(await watch.get('/healthz')).code, (await watch.get('/')).code]).toEqual([200, 404]);
  });

  test('--report-only counts drift and writes nothing', async () => {
    const watch = await start(withMtu(9000), '--report-only', '--prune', ...OFTEN);
    await box.sh('ip link set tap1 mtu 9000');
    await watch.untilMetric('port_drift{port="tap1"}', 0);
    await watch.untilPasses(2);
    expect([await watch.metric('port_drift{port="tap0"}'), await mtuOf(box, 'tap0')]).toEqual([1, 1500]);
    expect(watch.process.stderr.match(/drift: tap0: mtu 1500 -> 9000/g)).toHaveLength(1);
    expect((await box.trySh(`ls -A ${box.stateDir}`)).stdout).toBe('');
  });

  test('reads everything after its socket has overflowed', async () => {
    const watch = await start(withMtu(9000), '--interval', '1h');
    await watch.untilMetric('port_drift{port="tap1"}', 0);
    await watch.process.kill('SIGSTOP');
    await box.sh(`for i in {1..5000}; do echo "link set lo mtu $((2000 + i))"; done | ip -batch -
      ip link set tap1 mtu 1400`);
    await watch.process.kill('SIGCONT');
    await watch.untilLogged('kernel events were lost');
    await untilMtu(box, 'tap1', 9000);
  });

  test('leaves an unconfirmed apply alone until it is confirmed', async () => {
    const watch = await start(withMtu(9000));
    const staged = await box.write('staged.yaml', withMtu(4000));
    await box.sh(`$PORTSTATE apply --confirm 5m ${staged} >/dev/null 2>&1`);
    await watch.untilMetric('holding{reason="unconfirmed"}', 1);
    expect(await mtuOf(box, 'tap0')).toBe(4000);
    expect((await box.portstate(['confirm'])).code).toBe(0);
    await untilMtu(box, 'tap0', 9000);
  });

  test('skips a file that was rolled back until its content changes, and a repair is not what is undone', async () => {
    const watch = await start(withMtu(2000), ...OFTEN);
    await box.write('config.yaml', withMtu(3000));
    await untilMtu(box, 'tap1', 3000);
    await box.sh('ip link set tap1 mtu 1400');
    await untilMtu(box, 'tap1', 3000);
    expect((await box.portstate(['rollback'])).code).toBe(0);
    await watch.untilLogged('this config was rolled back');
    await box.write('config.yaml', withMtu(3000));
    expect((await box.portstate(['apply', await box.write('other.yaml', 'ports: {tap0: {admin: up}}')])).code).toBe(0);
    await watch.untilPasses(4);
    expect([await mtuOf(box, 'tap0'), await mtuOf(box, 'tap1')]).toEqual([2000, 2000]);
    await box.write('config.yaml', `${withMtu(3000)} # again`);
    await untilMtu(box, 'tap0', 3000);
  });

  test('--prune reverts what is safe, and only reports a link that it would shut', async () => {
    await box.sh('ip link add lit type veth peer name far; ip link set far up');
    const watch = await start('ports: {lit: {admin: up, mtu: 9000}}', '--prune');
    await box.waitForCarrier('lit');
    await box.write('config.yaml', withMtu(9000));
    await untilMtu(box, 'lit', 1500);
    await watch.untilLogged('lit: pruning admin to down would shut a link');
    await watch.untilMetric('port_drift{port="lit"}', 1);
    expect(await box.read('/sys/class/net/lit/carrier')).toBe('1\n');
  });

  const withListener = test.runIf(has('systemd-socket-activate'));
  withListener.each(['@portstate-test', '/notify'])('tells systemd that it is ready, through %s', async (name) => {
    const socket = name.replace('/', `${box.workDir}/`);
    await box.sh(
      `systemd-socket-activate --datagram --listen ${socket} --inetd dd count=1 of=heard >listener.log 2>&1 &`,
    );
    await box.until(async () => (await box.read('listener.log')).includes('Listening'));
    await Watch.start(box, [await box.write('config.yaml', withMtu(9000))], { NOTIFY_SOCKET: socket });
    expect(await box.until(() => box.read('heard').catch(() => ''))).toBe('READY=1');
  });

  test('backs off from a port that another program keeps changing back, and from no other', async () => {
    const lookAt = await clockedController(box, withMtu(9000));
    const meddleAt = async (seconds: number, name = 'tap0'): ReturnType<typeof lookAt> => {
      await box.sh(`ip link set ${name} mtu 1400`);
      return lookAt(seconds);
    };
    for (const seconds of [0, 100, 101, 102, 103]) {
      const warnings = seconds === 102 ? [expect.stringContaining('tap0: another program keeps changing')] : [];
      expect((await meddleAt(seconds)).warnings).toEqual(warnings);
    }
    expect(await meddleAt(104)).toEqual({
      nextIn: '10',
      warnings: ['tap0: backing off for 10s, since something keeps changing its mtu back'],
    });
    await meddleAt(105);
    await meddleAt(106, 'tap1');
    expect([await mtuOf(box, 'tap0'), await mtuOf(box, 'tap1')]).toEqual([1400, 9000]);
    expect((await lookAt(114)).nextIn).toBe('20');
    expect(await mtuOf(box, 'tap0')).toBe(9000);
    await lookAt(200);
    expect(await meddleAt(201)).toEqual({ nextIn: 'Infinity', warnings: [] });
  });

  test('with --simulate it follows the files, and leaves the kernel alone', async () => {
    const watch = await start('ports: {swp1: {mtu: 9000}}', '--simulate', 'leaf100', '--json');
    await box.write('config.yaml', 'ports: {swp1: {mtu: 4000}}');
    await watch.untilLogged('swp1: mtu 9000 -> 4000');
    await watch.untilMetric('applies_total{outcome="changed"}', 2);
    await box.sh('ip link set tap0 mtu 1400');
    expect(await watch.metric('events_total')).toBe(0);
    await watch.stop();
    expect((await watch.process.done).json).toMatchObject({ outcome: 'changed', applies: { changed: 2 } });
  });

  test.each([
    [['-'], 'standard input cannot be watched'],
    [['--metrics', 'localhost'], 'Expected a port'],
    [['--metrics', '70000'], 'Expected a port'],
  ])('refuses %j', async (args, message) => {
    const { code, stderr } = await box.portstate(['watch', ...args]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
  });
});
