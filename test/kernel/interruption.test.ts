/** Runs that are killed, signalled, cut off from their terminal, or started twice. */
import { expect, test } from 'vitest';
import { mfa2, useLab } from '../support/index.js';

const lab = useLab();

const SPLIT = 'ports: { swp1: { split: 4, mtu: 9000, admin: up }, swp2: { absent: true } }';

async function everything() {
  return { state: await lab.state(), links: await lab.links() };
}

async function prepareSwitch() {
  await lab.resetSwitch();
  await lab.sh('ip link set swp1 mtu 3000 alias uplink up; ip link set swp2 name spare mtu 2000');
  return everything();
}

/** Starts an apply, and returns while the write of this log line is held open. */
async function startAndHold(config: string, line: string, flags: string[] = []) {
  await lab.control('clear', `delay ${line.split(' ', 2).join(' ')} 1500`);
  const child = await lab.spawn(['apply', ...flags], { config });
  await lab.until(async () => (await lab.requests()).includes(line), { timeoutMs: 90_000 });
  return child;
}

async function killAt(config: string, line: string, flags: string[] = []) {
  const child = await startAndHold(config, line, flags);
  await child.kill('SIGKILL');
  expect((await child.done).code).toBe(137);
  await lab.control('clear');
}

test.each(['split p1 4', 'mtu p1s2 9000'])('rollback restores the switch after a SIGKILL during "%s"', async (line) => {
  await prepareSwitch();
  await lab.portstate(['apply'], { config: 'ports: { swp3: { mtu: 2000 } }' });
  await lab.portstate(['apply'], { config: 'ports: { swp3: { admin: up } }' });
  const before = await everything();
  await killAt(SPLIT, line);
  expect((await lab.portstate(['rollback', '--dry-run'])).stdout).toMatch(/split +4 -> 1[^]*interrupted run/);
  expect(await lab.requests()).toEqual([]);
  expect((await lab.portstate(['rollback'])).code).toBe(0);
  expect(await everything()).toEqual(before);

  await lab.control('clear');
  const again = await lab.portstate(['rollback', '--json']);
  expect([again.code, again.json.outcome, await lab.requests()]).toEqual([0, 'unchanged', []]);
});

test('apply says that it found an interrupted run, and converges', async () => {
  const before = await prepareSwitch();
  await killAt(SPLIT, 'mtu p1s2 9000');
  const { code, stdout } = await lab.portstate(['apply'], { config: SPLIT });
  expect([code, stdout.includes('found an interrupted run')]).toEqual([0, true]);
  expect(await lab.requests()).toEqual(['mtu p1s3 9000', 'up p1s0', 'up p1s1', 'up p1s2', 'up p1s3']);
  // The two runs are undone as one.
  expect((await lab.portstate(['rollback', '--force'])).code).toBe(0);
  expect(await everything()).toEqual(before);
});

test('apply puts back what an interrupted run wiped, though the file does not name it', async () => {
  const before = await prepareSwitch();
  await killAt(SPLIT, 'mtu p1s0 9000');
  expect((await lab.portstate(['apply'], { config: 'ports: { spare: { mtu: 2000 } }' })).code).toBe(0);
  expect(await everything()).toEqual(before);
});

test.each(['apply', 'rollback'])('%s puts every port back after a kill during a reload', async (command) => {
  await prepareSwitch();
  await lab.sh(
    'devlink port split swp3 count 2; ip link set swp3s1 mtu 4000 up; ethtool --set-module swp3s0 power-mode-policy auto',
  );
  const [ports, links] = [await lab.ports(), await lab.links()];
  const config = 'devices: { "*": { activate: reload, params: { fw_load_policy: 1 } } }';
  await killAt(config, 'reload sn2700.0');
  expect((await lab.ports()).p1.mtu).toBe('1500');

  const { code, stdout, stderr } = await lab.portstate([command], command === 'apply' ? { config } : {});
  expect(code, stdout + stderr).toBe(0);
  expect([await lab.ports(), await lab.links()]).toEqual([ports, links]);
  expect(await lab.sh('devlink dev param show')).toContain(`value ${command === 'apply' ? 'flash' : 'driver'}`);
});

test('apply brings up a port that a killed run was bouncing', async () => {
  await lab.reset('models=leaf100 cages=4 link_ms=0 fec=1 fec_lags=1');
  await lab.sh('ethtool --set-fec swp1 encoding off; ip link set swp1 up');
  await lab.waitForCarrier('swp1');
  const config = 'ports: { swp1: { fec: rs } }';
  await killAt(config, 'down p1');
  expect((await lab.portstate(['apply'], { config })).code).toBe(0);
  expect((await lab.ports()).p1.admin).toBe('up');
});

test('a journal from an earlier boot is not replayed', async () => {
  await prepareSwitch();
  await killAt(SPLIT, 'mtu p1s0 9000');
  await lab.control('reboot', 'clear');
  await lab.write('boot_id', 'another boot\n');
  await lab.write('c.yaml', 'ports: { swp3: { mtu: 9000 } }');
  const output = await lab.sh(
    `unshare -m sh -ec 'mount --bind boot_id /proc/sys/kernel/random/boot_id; $PORTSTATE rollback --dry-run; $PORTSTATE apply c.yaml'`,
  );
  expect(output).toMatch(/nothing to undo: the machine has rebooted[^]*not replayed/);
  expect(await lab.requests()).toEqual(['mtu p3 9000']);
});

test('a journal is not replayed onto ports that a reload of the driver has reset', async () => {
  await prepareSwitch();
  await killAt(SPLIT, 'mtu p1s0 9000');
  await lab.control('reboot', 'clear');
  expect((await lab.portstate(['rollback'])).code).toBe(0);
  expect(await lab.requests()).toEqual([]);
});

test.each(['SIGTERM', 'SIGINT', 'SIGHUP'] as const)(
  '%s finishes the write in hand, rolls back and exits 1',
  async (signal) => {
    const before = await prepareSwitch();
    const child = await startAndHold(SPLIT, 'mtu p1s1 9000');
    await child.kill(signal);
    const { code, stderr } = await child.done;
    expect([code, stderr.includes(`interrupted by ${signal}`)]).toEqual([1, true]);
    expect(await lab.requests()).not.toContain('mtu p1s2 9000');
    expect(await everything()).toEqual(before);
  },
);

test('a signal never cuts a flash short', async () => {
  await lab.resetSwitch();
  await lab.write('/lib/firmware/next.bin', mfa2('13.2010.3146'));
  const config =
    'devices: { "*": { firmware: { version: 13.2010.3146, file: next.bin } } }\nports: { swp1: { mtu: 9000 } }';
  const child = await startAndHold(config, 'flash sn2700.0 13.2010.3146');
  await child.kill('SIGTERM');
  const { code, stdout } = await child.done;
  expect([code, stdout.includes('next.bin stays flashed')]).toEqual([3, true]);
  expect((await lab.devices())['sn2700.0'].stored).toBe('13.2010.3146');
  await lab.control('clear');
  expect((await lab.portstate(['apply'], { config })).code).toBe(0);
  expect(await lab.requests()).toEqual(['mtu p1 9000']);
});

test('a closed output stops neither an apply nor its rollback', async () => {
  const before = await prepareSwitch();
  const failing = await startAndHold(SPLIT, 'split p1 4');
  await lab.control('fail up p1s3');
  await failing.closeOutput();
  expect((await failing.done).code).toBe(1);
  expect(await everything()).toEqual(before);

  await lab.control('clear');
  await lab.sh('$PORTSTATE apply config.yaml >&- 2>&-');
  expect((await lab.ports()).p1s3).toMatchObject({ admin: 'up', mtu: '9000' });
});

test('an output that nobody reads does not hold an apply up', async () => {
  await lab.resetSwitch();
  await lab.write('c.yaml', 'ports: { swp1-4: { mtu: 9000 } }');
  // A full pipe, as behind a connection that the apply has cut.
  await lab.sh(`mkfifo pipe; exec 3<>pipe; head -c 65536 /dev/zero >&3; $PORTSTATE apply c.yaml >&3 2>&3 &`);
  await lab.until(async () => (await lab.requests()).length === 4, { timeoutMs: 90_000 });
  expect((await lab.portstate(['apply', `${lab.workDir}/c.yaml`])).code).toBe(0);
});

/** Whether the writes of two applies alternate. The second one uses the given state folder, and so its lock. */
async function raceTwoApplies(secondStateDir: string) {
  await lab.resetSwitch('sn2700', 'cages=8');
  await lab.control('delay mtu any 400');
  const first = await lab.spawn(['apply', await lab.write('a.yaml', 'ports: { swp1-8: { mtu: 2000 } }')]);
  await lab.until(async () => (await lab.requests()).length > 0, { timeoutMs: 90_000 });
  // Frozen between two writes, so that the second apply starts in its midst however slow the machine is.
  await first.kill('SIGSTOP');
  const second = await lab.spawn(['apply', await lab.write('b.yaml', 'ports: { swp1-2: { mtu: 3000 } }')], {
    env: { PORTSTATE_STATE_DIR: secondStateDir || lab.stateDir },
  });
  const wrote = async () => (await lab.requests()).some((line) => line.endsWith('3000'));
  await lab.until(async () => second.stderr.includes('waiting for') || (await wrote()), { timeoutMs: 90_000 });
  await first.kill('SIGCONT');
  await Promise.all([first.done, second.done]);
  const values = (await lab.requests()).map((line) => line.split(' ')[2]);
  return { interleaved: values.indexOf('3000') < values.lastIndexOf('2000'), first, second };
}

test('two applies at once never interleave, and the second says for whom it waits', async () => {
  const { interleaved, first, second } = await raceTwoApplies('');
  expect(interleaved).toBe(false);
  expect(second.stderr).toContain(`waiting for portstate apply (pid ${first.pid})`);
  expect([(await first.done).code, (await second.done).code]).toEqual([0, 0]);
});

test('the same race does interleave without a shared lock', async () => {
  expect((await raceTwoApplies('/run/other-state')).interleaved).toBe(true);
});

test('the wait for the lock is bounded, and readers do not wait', async () => {
  await lab.resetSwitch();
  const holder = await startAndHold('ports: { swp1-4: { mtu: 2000 } }', 'mtu p1 2000');
  await holder.kill('SIGSTOP');
  const config = 'ports: { swp4: { mtu: 3000 } }';
  const { code, stderr } = await lab.portstate(['apply', '--lock-timeout', '300ms'], { config });
  expect(code).toBe(1);
  expect(stderr).toContain(`gave up after waiting 300ms for portstate apply (pid ${holder.pid})`);
  expect(await lab.portstate(['plan'], { config })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('still at work'),
  });
  expect((await lab.portstate(['export'])).code).toBe(0);
  await holder.kill('SIGCONT');
  expect((await holder.done).code).toBe(0);
});
