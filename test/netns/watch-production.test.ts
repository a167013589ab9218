import { beforeEach, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';
import { clockedController, mtuOf, untilMtu, Watch } from './watch-support.js';

const box = useNamespace();
const CONFIG = 'ports: {tap0: {mtu: 9000}}';

beforeEach(async () => {
  await box.reset();
  await box.taps(2);
});

test('the last good config outlives a restart, until another is applied', async () => {
  const file = await box.write('ports.yaml', CONFIG);
  await (await Watch.start(box, [file])).stop();
  await box.write('ports.yaml', 'ports: {tap0: {mtu: 4000');
  await box.sh('ip link set tap0 mtu 1500');
  const watch = await Watch.start(box, [file]);
  await untilMtu(box, 'tap0', 9000);
  await box.until(async () => (await box.portstate(['status'])).stdout.includes('the controller does not follow them'));
  await watch.stop();

  await box.portstate(['apply'], { config: 'ports: {tap0: {mtu: 2000}}' });
  await (await Watch.start(box, [file])).stop();
  expect(await mtuOf(box, 'tap0')).toBe(2000);
});

test('a reset every 16 s is repaired each time, and warned of once as a contest', async () => {
  const lookAt = await clockedController(box, CONFIG);
  const warnings = (await lookAt(0)).warnings;
  for (let seconds = 16; seconds < 200; seconds += 16) {
    await box.sh('ip link set tap0 mtu 1500');
    warnings.push(...(await lookAt(seconds)).warnings);
    expect(await mtuOf(box, 'tap0')).toBe(9000);
  }
  expect(warnings).toEqual(['tap0: another program keeps changing its mtu; give the setting one owner']);
  const { runs } = (await box.portstate(['history', '--json'])).json;
  expect(runs.map(({ repair }) => repair ?? false)).toEqual([...Array(12).fill(true), false]);
});

test('the metrics count repairs and flaps by port, and status tells of a controller that died', async () => {
  await box.sh('ip link add near up type veth peer name far; ip link set far up');
  const file = await box.write('ports.yaml', CONFIG);
  const watch = await Watch.start(box, [file]);
  for (const count of [1, 2, 3]) {
    await box.sh('ip link set tap0 mtu 1500');
    await watch.untilMetric('port_repairs_total{port="tap0",setting="mtu"}', count);
  }
  await watch.untilMetric('port_contested{port="tap0",setting="mtu"}', 1);
  await box.sh('ip link set far down');
  await watch.untilMetric(
    'port_link_flaps_total{port="near"}',
    Number(await box.read('/sys/class/net/near/carrier_down_count')),
  );
  expect(await watch.checkedMetrics()).toMatch(/^portstate_config_info\{commit="",digest="\w+"\} 1$/m);
  await watch.stop('SIGKILL');
  expect((await box.portstate(['status', '--json', file])).json).toMatchObject({ controller: 'died', ok: false });
});

test("log lines carry their priority in systemd's journal, and nowhere else", async () => {
  await box.write('ports.yaml', `${CONFIG}\n---\nports: {tap9: {mtu: 9000}}`);
  const logged = (stream: string) =>
    box.sh(`ip link set tap0 mtu 1500; touch log
      JOURNAL_STREAM=${stream} $PORTSTATE apply --keep-going ports.yaml >/dev/null 2>log || cat log`);
  expect(await logged('$(stat -c %d:%i log)')).toMatch(/^<6>\{"level":"info".*\n<3>ports.yaml:3: error/);
  expect(await logged('1:1')).toMatch(/^\{"level":"info".*\nports.yaml:3: error/);
});

test('status and history need no root', async () => {
  const file = await box.write('ports.yaml', CONFIG);
  await box.sh(`umask 077; $PORTSTATE apply ${file} &>/dev/null`);
  const asNobody =
    process.getuid?.() === 0 ? 'setpriv --reuid 65534 --regid 65534 --clear-groups' : 'setpriv --bounding-set -all';
  expect(await box.sh(`${asNobody} $PORTSTATE status --exit-code ${file}; ${asNobody} $PORTSTATE history`)).toMatch(
    /All is well[^]*apply +1 +changed/,
  );
});
