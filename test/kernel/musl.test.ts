/** The command in a process whose C library is musl, on the real mlxsw. */
import { beforeAll, describe, expect, test } from 'vitest';
import { builtCommand, has, useLab } from '../support/index.js';
import { nodeOnMusl } from '../support/musl/node.js';
import { devices } from './firmware-support.js';

describe.runIf(has('musl-gcc'))('on musl', () => {
  const lab = useLab();
  let portstate: string;

  beforeAll(async () => {
    portstate = `${nodeOnMusl()} ${await builtCommand()}`;
  }, 600_000);

  test('a split is applied and rolled back', async () => {
    await lab.resetSwitch('sn2700', 'cages=2');
    await lab.write('config.yaml', 'ports: {swp1: {split: 2, speed: 50G, mtu: 9100, admin: up}}');
    const before = await lab.state();
    await lab.sh(`${portstate} apply --state-dir ${lab.stateDir} config.yaml`);
    await lab.waitForCarrier('swp1s1');
    expect(await lab.sh('ip link show swp1s1; ethtool swp1s1')).toMatch(/mtu 9100[^]*Speed: 50000Mb/);
    await lab.sh(`${portstate} rollback --force --state-dir ${lab.stateDir}`);
    expect(await lab.state()).toBe(before);
  });

  test("a flash uses koffi's addon for musl, holds the lock, and runs on a thread that takes no signal", async () => {
    await lab.reset('models=nic flash_ms=8000');
    await lab.write('/lib/firmware/nic.bin', 'LABFW 0x8001c97a\n');
    await lab.write('flash.yaml', devices('firmware: { version: 0x8001c97a, file: nic.bin }'));
    const output = await lab.sh(`
      ${portstate} apply --state-dir ${lab.stateDir} flash.yaml >&2 & pid=$!
      until stack=$(grep -ls lab_flash_update /proc/$pid/task/*/stack); do kill -0 $pid; sleep 0.1; done
      grep -h ^SigBlk $(dirname $stack)/status
      flock -n ${lab.stateDir}/lock true || echo locked
      grep -oE '[^/]*/(libc\\.so.*|koffi\\.node)' /proc/$pid/maps | sort -u
      wait $pid`);
    // All but SIGKILL and SIGSTOP, of the first 31.
    expect(output).toMatch(/^SigBlk:\s\w{8}[7f]ffbfeff\nlocked\nmusl_x64\/koffi.node\nx86_64-linux-musl\/libc.so\n$/);
    expect((await lab.devices())['nic.0']?.stored).toBe('0x8001c97a');
  });

  test('the controller hears of drift, and repairs it', async () => {
    await lab.resetSwitch('sn2700', 'cages=2');
    await lab.write('config.yaml', 'ports: {swp1: {mtu: 9000}}');
    await lab.sh(`${portstate} watch --interval 10m --state-dir ${lab.stateDir} config.yaml > watch.log 2>&1 &`);
    await lab.until(async () => (await lab.read('watch.log')).includes('READY'), { timeoutMs: 120_000 });
    await lab.sh('ip link set swp1 mtu 1400');
    await lab.until(async () => (await lab.requests()).length === 3);
    expect(await lab.requests()).toEqual(['mtu p1 9000', 'mtu p1 1400', 'mtu p1 9000']);
  });
});
