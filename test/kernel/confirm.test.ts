/** `apply --confirm` and `apply --require-link`. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

const MTU = 'ports: { swp1: { mtu: 9000, admin: up } }';

async function applyUnconfirmed(time: string, config: string, ...flags: string[]) {
  const child = await lab.spawn(['apply', '--confirm', time, ...flags], { config });
  const result = await child.done;
  expect(result.code, result.stderr).toBe(0);
  return { ...result, pid: child.pid };
}

const timerHasFired = () =>
  lab.until(async () => (await lab.read(`${lab.stateDir}/ledger.json`).catch(() => '')).includes('expired'), {
    timeoutMs: 90_000,
  });

describe('--confirm', () => {
  test('rolls back by itself, with the process group gone, and a late confirm says so', async () => {
    await lab.resetSwitch();
    const before = await lab.state();
    await lab.write('/etc/portstate/ports.yaml', MTU);
    const { stdout, pid } = await applyUnconfirmed('2s', MTU);
    expect(stdout).toContain('Run `portstate confirm` within 2s');
    await lab.trySh(`kill -KILL -- -${pid}`);
    await timerHasFired();
    expect(await lab.state()).toBe(before);

    const late = await lab.portstate(['confirm']);
    expect(late.code).toBe(1);
    expect(late.stderr).toMatch(/the timer rolled it back.*next boot would apply it again/);
    expect((await lab.portstate(['apply'], { config: MTU })).code).toBe(0);
  });

  test('keeps a confirmed apply, and refuses another in the window', async () => {
    await lab.resetSwitch();
    await applyUnconfirmed('10m', MTU);
    expect((await lab.portstate(['show'])).stdout).toMatch(/unconfirmed/i);
    expect((await lab.portstate(['plan'], { config: MTU })).stdout).toContain('unconfirmed');
    await lab.control('clear');
    const other = await lab.portstate(['apply', '--keep-going'], { config: 'ports: { swp2: { mtu: 2000 } }' });
    expect([other.code, other.stderr.includes('unconfirmed')]).toEqual([1, true]);

    expect((await lab.portstate(['confirm'])).stdout).toContain('Confirmed');
    await lab.until(async () => (await lab.trySh('grep -aqs "rollback-time[r]" /proc/[0-9]*/cmdline')).code !== 0);
    expect(await lab.requests()).toEqual([]);
    expect((await lab.portstate(['confirm'])).code).toBe(0);
    expect((await lab.ports()).p1.mtu).toBe('9000');
  });

  test('undoes a split whose subports have since joined a bridge, and says what it overrode', async () => {
    await lab.resetSwitch();
    await lab.sh('ip link add br0 type bridge; ip link set swp1 mtu 3000 up; ip link set swp2 mtu 2000');
    const before = await lab.state();
    await applyUnconfirmed('6s', 'ports: { swp1: { split: 4, admin: up } }');
    // The timer needs the lock, so it cannot come between the two.
    await lab.sh(`flock ${lab.stateDir}/lock sh -c 'ip link set swp1s0 master br0; ip link set swp1s1 master br0'`);
    await timerHasFired();
    expect((await lab.portstate(['confirm'])).stderr).toMatch(/overrode.*member of br0/);
    expect(await lab.state()).toBe(before);
  });

  test('is armed before the first write, and rolls back at once if the apply is killed', async () => {
    await lab.resetSwitch();
    const before = await lab.state();
    await lab.control('delay up p1 1500');
    const child = await lab.spawn(['apply', '--confirm', '1h'], { config: MTU });
    await lab.until(async () => (await lab.requests()).includes('up p1'), { timeoutMs: 90_000 });
    await child.kill('SIGKILL');
    await timerHasFired();
    expect(await lab.state()).toBe(before);
  });

  test.each(['records.json', 'ledger.json'])('rolls back although %s is damaged', async (file) => {
    await lab.resetSwitch();
    const before = await lab.state();
    await applyUnconfirmed('6s', MTU);
    await lab.sh(`cd ${lab.stateDir}; flock lock sh -c 'grep -q expired ledger.json || echo { > ${file}'`);
    await timerHasFired();
    expect(await lab.state()).toBe(before);
  });

  test('is not confirmed after a rollback that the timer could not record', async () => {
    await lab.resetSwitch();
    await lab.sh(`mkdir -p ${lab.stateDir}; mount -t tmpfs -o size=1m none ${lab.stateDir}`);
    try {
      await applyUnconfirmed('6s', MTU);
      await lab.trySh(`cat /dev/zero > ${lab.stateDir}/filler`);
      await lab.until(async () => (await lab.ports()).p1.mtu === '1500', { timeoutMs: 90_000 });
      expect((await lab.portstate(['confirm'])).code).toBe(1);
    } finally {
      await lab.sh(`umount -l ${lab.stateDir}`);
    }
  });

  test('says first what has no undo, and a reboot ends the window', async () => {
    await lab.resetSwitch();
    await lab.sh('ip address add 192.0.2.1/24 dev swp3 valid_lft 900 preferred_lft 900');
    const { stderr } = await applyUnconfirmed('10m', 'ports: { swp3: { split: 2 } }', '--force');
    expect(stderr.split('\n')[0]).toContain('a rollback cannot undo all of this plan: swp3 loses address 192.0.2.1/24');

    await lab.write('boot_id', 'another boot\n');
    await lab.write('c.yaml', MTU);
    await lab.sh(`unshare -m sh -ec 'mount --bind boot_id /proc/sys/kernel/random/boot_id; $PORTSTATE apply c.yaml'`);
    expect((await lab.ports()).p1.mtu).toBe('9000');
  });

  test('lets rollback end the window early, also on the first apply since boot', async () => {
    await lab.resetSwitch();
    const before = await lab.state();
    await applyUnconfirmed('10m', MTU);
    expect((await lab.portstate(['rollback'])).code).toBe(0);
    expect(await lab.state()).toBe(before);
    expect((await lab.portstate(['apply'], { config: MTU })).code).toBe(0);
  });
});

describe('--require-link', () => {
  async function applyWithLinksUp(ports: string, ...flags: string[]) {
    await lab.resetSwitch('sn2700', 'link_ms=100');
    await lab.control('peer 1 100000');
    await lab.sh('for port in swp1 swp2 swp3 swp4; do ip link set $port up; done');
    await lab.waitForCarrier('swp1', 'swp2', 'swp3');
    const before = await lab.state();
    const result = await lab.portstate(['apply', '--require-link', '2s', ...flags], { config: `ports: { ${ports} }` });
    return { ...result, unchanged: before === (await lab.state()) };
  }

  test("rolls back a link that is lost, naming the port and the kernel's reason", async () => {
    const { code, stderr, unchanged } = await applyWithLinksUp('swp1-2: { speed: 25G }');
    expect([code, unchanged]).toEqual([1, true]);
    expect(stderr).toContain('swp1: no link within 2s: Autoneg, No partner detected during force mode');
    expect(stderr).not.toContain('swp2: no link');
  });

  test('asks nothing of a link that was dark, or is meant to go down', async () => {
    expect((await applyWithLinksUp('swp1: { admin: down }, swp2-4: { speed: 25G }')).code).toBe(0);
  });

  test('needs one link on a cage that is split', async () => {
    expect((await applyWithLinksUp('swp3: { split: 2 }, swp3s1: { admin: up }')).code).toBe(0);
    const { code, unchanged } = await applyWithLinksUp('swp1: { split: 2, admin: up }');
    expect([code, unchanged]).toEqual([1, true]);
  });

  test('rolls back only that cage under --keep-going', async () => {
    expect((await applyWithLinksUp('swp1-2: { speed: 25G }', '--keep-going')).code).toBe(4);
    expect(await lab.ports()).toMatchObject({ p1: { autoneg: '1' }, p2: { autoneg: '0' } });
  });
});
