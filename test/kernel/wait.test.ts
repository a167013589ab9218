import { describe, expect, test } from 'vitest';
import { clockedController } from '../netns/watch-support.js';
import { useLab } from '../support/index.js';

describe('--wait', () => {
  const lab = useLab();

  test('outlasts a driver that is loaded late', async () => {
    await lab.resetSwitch();
    await lab.sh('rmmod labasic');
    const config = 'ports: {swp1-4: {admin: up}}\ndevices: {platform/*: {params: {acl_region_rehash_interval: 3000}}}';
    const apply = await lab.spawn(['apply', '--wait', '2m'], { config });
    await lab.until(() => apply.stderr.includes('waiting up to 120s'));
    await lab.sh('modprobe labasic model=sn4700 cages=4 link_ms=0');
    expect((await apply.done).code).toBe(0);
    expect(Object.values(await lab.ports()).map(({ admin }) => admin)).toEqual(['up', 'up', 'up', 'up']);
  });

  test('names what is missing, and with --keep-going applies the rest', async () => {
    await lab.resetSwitch();
    const config = 'ports: {swp3-6: {mtu: 9000}}';
    for (const command of ['plan', 'apply']) {
      const { code, stderr } = await lab.portstate([command, '--wait', '200ms'], { config });
      expect([code, await lab.requests()]).toEqual([1, []]);
      expect(stderr).toMatch(/waited 200ms for "swp3-6"\n.*there is no port swp5-6/);
    }
    expect((await lab.portstate(['apply', '--wait', '200ms', '--keep-going'], { config })).code).toBe(4);
    expect(await lab.requests()).toEqual(['mtu p3 9000', 'mtu p4 9000']);
  });

  test.each([
    ['no netdev', 'true'],
    ['only a management port', 'modprobe tun; ip tuntap add mgmt0 mode tap'],
  ])('points at the driver and the firmware where there is %s', async (_, setUp) => {
    await lab.reset('none');
    await lab.sh(setUp);
    const config = 'ports: {swp1-22: {admin: up}}';
    const { code, stderr } = await lab.portstate(['apply', '--wait', '200ms', '--keep-going'], { config });
    expect(code).not.toBe(0);
    expect(stderr).toMatch(/waited 200ms for "swp1-22"; there is no devlink device at all.*driver.*firmware/);
  });
});

// This kernel cannot rename a link that is up, so a port that is raised too early keeps the kernel's name.
describe('with udev on Linux 6.1', () => {
  const lab = useLab({ kernel: '6.1', disposable: true });

  test('no port comes up before its rename', async () => {
    await lab.reset('none');
    await lab.write(
      '/run/udev/rules.d/10-test.rules',
      'SUBSYSTEM=="net", ACTION=="add", NAME="sw$attr{phys_port_name}"\n',
    );
    const udevd = Number(await lab.sh('/lib/systemd/systemd-udevd >/dev/null 2>&1 & echo $!'));
    await lab.until(async () => (await lab.trySh('udevadm control --ping')).code === 0);
    await lab.sh(`kill -STOP ${udevd}; modprobe labswitch models=leaf100 cages=4 link_ms=0 kernel_names=1`);
    const config = 'ports: {p1-4: {admin: up}}';
    const lookAt = await clockedController(lab, config);
    expect((await lookAt(0)).nextIn).toBe('0.1');
    const apply = await lab.spawn(['apply', '--wait', '1m'], { config });
    await lab.until(() => apply.stderr.includes('for udev to name eth0-3'));
    expect(await lab.requests()).toEqual([]);

    await lab.sh(`kill -CONT ${udevd}`);
    const { code, stderr } = await apply.done;
    const raised = (await lab.sh('ip -brief link show up')).match(/^swp\d/gm);
    expect([code, raised], stderr).toEqual([0, ['swp1', 'swp2', 'swp3', 'swp4']]);
  });
});
