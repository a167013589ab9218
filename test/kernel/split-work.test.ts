/** What a run of splits asks of the kernel and of the chip. bench/splits.mjs times the same job. */
import { describe, expect, test } from 'vitest';
import { KERNELS, type Lab, useLab } from '../support/index.js';

const jobFor = (cages: number) => `ports: { p1-${cages}: { split: 2, speed: 50G, mtu: 9100, admin: up } }`;

async function dumpsOfJob(lab: Lab, cages: number) {
  const file = await lab.write('ports.yaml', jobFor(cages));
  return lab.run('test/kernel/split-work-agent.ts', 'dumpsOfApply', file, lab.stateDir);
}

describe.each(KERNELS)('Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  test('six splits read the whole switch no more often than two', async () => {
    await lab.resetSwitch('sn2700', 'cages=6');
    const two = await dumpsOfJob(lab, 2);
    expect(two).toMatchObject({ outcome: 'changed', dumps: expect.arrayContaining(['devlink port-get']) });
    await lab.resetSwitch('sn2700', 'cages=6');
    expect(await dumpsOfJob(lab, 6)).toEqual(two);
    expect(Object.keys(await lab.ports())).toHaveLength(12);
  });

  test('a loss that was not predicted stops the run, also after splits that went well', async () => {
    await lab.reset('models=leaf100 cages=8 link_ms=0 hidden_neighbour=1');
    const config = 'ports: { swp1-2: { split: 2 }, swp3: { split: 4 }, swp5: { split: 4 } }';
    const { code, stderr } = await lab.portstate(['apply'], { config });
    expect(stderr).toContain('also removed swp4, which was not predicted');
    expect(code).toBe(1);
    expect(await lab.requests()).not.toContain('split p5 4');
  });
});

describe('on mlxsw', () => {
  const lab = useLab({ disposable: true });

  test('an apply writes no more registers than a script, and a second apply none', async () => {
    // Or the driver writes by itself after each link comes up.
    await lab.sh('echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6');
    const writesOf = async (job: () => Promise<unknown>) => {
      await lab.control('clear');
      await job();
      await lab.waitForCarrier('swp1s0', 'swp1s1', 'swp2s0', 'swp2s1');
      return lab.registerWrites();
    };
    const apply = async () => expect((await lab.portstate(['apply'], { config: jobFor(2) })).code).toBe(0);

    await lab.resetSwitch();
    const ofScript = await writesOf(() =>
      lab.sh(`for cage in swp1 swp2; do devlink port split $cage count 2; done
        for port in swp{1,2}s{0,1}; do
          ethtool -s $port speed 50000 duplex full autoneg off; ip link set $port mtu 9100 up
        done`),
    );
    const scripted = await lab.ports();
    await lab.resetSwitch();
    const first = await writesOf(apply);
    expect(await lab.ports()).toEqual(scripted);
    expect(first).toBeGreaterThan(0);
    expect(first).toBeLessThanOrEqual(ofScript);
    expect(await writesOf(apply)).toBe(0);
  });

  test('new ports are left alone, and are not read again, until udev has named them', async () => {
    await lab.reset('none');
    await lab.sh(`install -D ${process.cwd()}/deploy/udev/79-portstate.rules /run/udev/rules.d/79-portstate.rules`);
    const udevd = Number(await lab.sh('/lib/systemd/systemd-udevd >/dev/null 2>&1 & echo $!'));
    await lab.until(async () => (await lab.trySh('udevadm control --ping')).code === 0);
    await lab.sh('modprobe labasic model=sn2700 cages=2 link_ms=0 kernel_names=1; udevadm settle');
    const linkDumps = async (cages: number) =>
      (await dumpsOfJob(lab, cages)).dumps.filter((name) => name.includes('getlink'));
    const whenPrompt = await linkDumps(1);
    expect(whenPrompt).not.toEqual([]);

    await lab.sh(`kill -STOP ${udevd}`);
    const whenLate = linkDumps(2);
    await lab.until(async () => (await lab.trySh('devlink port show | grep "netdev eth"')).code === 0);
    expect(await lab.sh(`sleep 1; ip -brief link show up; kill -CONT ${udevd}`)).not.toMatch(/^eth/m);
    expect(await whenLate).toEqual(whenPrompt);
    const raised = (await lab.sh('ip -brief link show up')).match(/^swp\S+/gm);
    expect(raised).toEqual(['swp1s0', 'swp1s1', 'swp2s0', 'swp2s1']);
  });
});
