/** Rolling changes on the real mlxsw, judged by the kernel's carrier counters and the driver's log. */
import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();
const BOTH = 'ports: {"swp1-2": {speed: 40G}}';

const downs = async (name: string) => Number(await lab.read(`/sys/class/net/${name}/carrier_down_count`));
const linkWrites = async () =>
  (await lab.requests()).filter((line) => line.startsWith('link')).map((line) => line.split(' ')[1]);
const speeds = () => lab.sh('cat /sys/class/net/swp{1,2}/speed | xargs');

/** Links train slowly enough for a script to darken both, and the driver hears of a drop late. */
async function bonded(members = ['swp1', 'swp2'], options = '', before = ''): Promise<void> {
  await lab.resetSwitch('sn2700', 'link_ms=700 drop_ms=200');
  await lab.sh(`${before}
    ip -batch - <<END
link add bond0 type bond mode balance-xor miimon 100 ${options}
${members.map((name) => `link set ${name} master bond0`).join('\n')}
link set bond0 up
END`);
  await lab.waitForCarrier(...members, 'bond0');
  await lab.until(async () => !(await lab.read('/proc/net/bonding/bond0')).match(/MII Status: (?!up)/));
  await lab.control('clear');
}

async function routed(): Promise<void> {
  await lab.resetSwitch('sn2700', 'link_ms=700 drop_ms=200');
  await lab.sh('for n in 1 2 3; do echo link set swp$n up; done | ip -batch -');
  await lab.waitForCarrier('swp1', 'swp2', 'swp3');
  await lab.control('clear');
}

test('a bond keeps carrier through an apply and its rollback, also where it is slow to take a link back', async () => {
  await bonded(undefined, 'updelay 800');
  const before = await downs('bond0');
  const plan = await lab.portstate(['plan'], { config: BOTH });
  expect(plan.stdout).toMatch(/Wave 1\n.*swp1.*\nWave 2\n.*swp2.*\n\nPlan: 2 changes in 2 waves; 2 links flap\./);

  const applied = await lab.portstate(['apply'], { config: BOTH, terminal: { columns: 100 } });
  expect(applied.code, applied.stderr).toBe(0);
  expect(applied.stdout + applied.stderr).toContain('wave 1 of 2: waiting for the link of swp1');
  expect(await speeds()).toBe('40000 40000\n');

  const undone = await lab.portstate(['rollback', '--force']);
  expect(undone.code, undone.stdout).toBe(0);
  expect(await speeds()).toBe('100000 100000\n');
  expect(await linkWrites()).toEqual(['p1', 'p2', 'p2', 'p1']);
  expect(await downs('bond0')).toBe(before);
});

test('an automatic rollback keeps the bond up too', async () => {
  await bonded();
  const before = await downs('bond0');
  await lab.control('fail pmtu p2');
  const result = await lab.portstate(['apply', '--json'], { config: 'ports: {"swp1-2": {speed: 40G, mtu: 9000}}' });
  expect(result.json.outcome, result.stdout).toBe('rolled-back');
  expect(await speeds()).toBe('100000 100000\n');
  expect(await downs('bond0')).toBe(before);
});

test('subports of one cage are changed one at a time', async () => {
  await bonded(['swp1s0', 'swp1s1'], '', 'devlink port split swp1 count 2');
  const before = await downs('bond0');
  const result = await lab.portstate(['apply', '--json'], { config: 'ports: {swp1: {split: 2, speed: 25G}}' });
  expect(result.json.operations.map(({ wave }) => wave)).toEqual([1, 2]);
  expect([result.code, await downs('bond0')]).toEqual([0, before]);
});

test('a member that is to stay down goes last, and a plan names a bond that loses every link', async () => {
  await bonded();
  const mixed = await lab.portstate(['plan', '--json'], { config: 'ports: {swp1: {admin: down}, swp2: {speed: 40G}}' });
  expect(mixed.json.operations.map(({ name }) => name)).toEqual(['swp2', 'swp1']);
  expect(mixed.json.notes).toEqual([]);
  const both = await lab.portstate(['plan'], { config: 'ports: {"swp1-2": {admin: down}}' });
  expect(both.stdout).toContain('bond0 would lose every link: swp1-2');
});

test.each([
  ['--require-link', '2s'],
  ['--require-link', '2s', '--max-down', '1', '--keep-going'],
])('under %s %s, a link that does not return stops the run before the next is touched', async (...flags) => {
  await bonded(undefined, '', 'echo peer 1 100000 >$ASIC/control');
  const before = await downs('swp2');
  const result = await lab.portstate(['apply', '--json', ...flags], { config: BOTH });
  expect([result.code, result.json.failures[0].code], result.stdout).toEqual([1, 'NO_LINK']);
  expect(await linkWrites()).toEqual(['p1', 'p1']);
  expect(await downs('swp2')).toBe(before);
});

test('--max-down bounds the lit cages that are dark at once', async () => {
  await routed();
  const config = 'ports: {"swp1-4": {speed: 40G}}';
  const plan = await lab.portstate(['plan', '--json', '--max-down', '2'], { config });
  expect(plan.json.operations.map(({ name, wave }) => `${wave} ${name}`)).toEqual([
    '1 swp1',
    '1 swp2',
    '1 swp4',
    '2 swp3',
  ]);

  await lab.sh('ip -o monitor link >events 2>&1 & sleep 0.5');
  const result = await lab.portstate(['apply', '--max-down', '1'], { config });
  expect(result.code, result.stdout).toBe(0);
  const dark = new Set<string>();
  const counts = [...(await lab.read('events')).matchAll(/^\d+: (swp[1-3]): <(.*?)>/gm)].map(([, name, flags]) => {
    if (flags.includes('LOWER_UP')) dark.delete(name);
    else dark.add(name);
    return dark.size;
  });
  expect(Math.max(...counts)).toBe(1);
});

test('a port with several writes that drop its link gets them in a row', async () => {
  await lab.reset('models=nic link_ms=0');
  await lab.sh('ip link set nicp0 up; ip link set nicp1 up');
  await lab.waitForCarrier('nicp0', 'nicp1');
  await lab.control('clear');
  const result = await lab.portstate(['apply'], {
    config: 'ports: {"nicp0-1": {rings: {rx: 512}, channels: {combined: 2}}}',
  });
  expect(result.code, result.stdout).toBe(0);
  expect((await lab.requests()).map((line) => line.split(' ')[1])).toEqual(['p0', 'p0', 'p1', 'p1']);
});

test('a routed uplink has its nexthop back before the next goes dark, in a rollback too', async () => {
  await routed();
  await lab.sh(`ip -batch - <<END
address add 10.0.1.2/24 dev swp1
address add 10.0.2.2/24 dev swp2
nexthop add id 1 via 10.0.1.1 dev swp1
nexthop add id 2 via 10.0.2.1 dev swp2
nexthop add id 9 group 1/2
route add default nhid 9
END
    ip monitor nexthop </dev/null >events 2>&1 &`);
  const before = await lab.sh('ip nexthop; ip route show default');
  expect((await lab.portstate(['apply', '--max-down', '1'], { config: BOTH })).code).toBe(0);
  expect((await lab.portstate(['rollback', '--force'])).code).toBe(0);
  expect(await lab.sh('ip nexthop; ip route show default')).toBe(before);
  // The kernel deletes a group, and its routes, with the last member.
  const events = await lab.read('events');
  expect(events).toMatch(/^id 9 group/m);
  expect(events).not.toMatch(/Deleted id 9/);
});

test('an apply that follows a killed one waits for the link that it left training', async () => {
  await bonded(undefined, '', 'echo peer 1 100000 > $ASIC/control');
  const before = await downs('bond0');
  const child = await lab.spawn(['apply'], { config: BOTH });
  await lab.until(() => child.stderr.includes('waiting for the link'), { timeoutMs: 60_000 });
  await child.kill('SIGKILL');
  await child.done;
  const { json } = await lab.portstate(['apply', '--json', '--require-link', '1s'], { config: BOTH });
  expect(json.outcome).toBe('rolled-back');
  expect(await linkWrites()).not.toContain('p2');
  expect(await downs('bond0')).toBe(before);
});
