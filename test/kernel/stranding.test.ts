/** A flash, a reload or a split that goes wrong on the real mlxsw, and what brings the switch back. */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { arrange, devices, run } from './firmware-support.js';

const lab = useLab();
const MFA2 = fileURLToPath(new URL('../lab/asic/mfa2', import.meta.url));
const DEVICE = 'platform/sn2700.0';
const [RELOAD, TOO_OLD, NEWER] = ['activate: reload', '13.2008.3326', '13.2010.3146'];
const REINIT = devices(RELOAD, 'params: { fw_load_policy: flash }');
const BOASTS = /and verified|ports are as they were|No changes\.$/m;
const pin = (version: string) => `firmware: { version: ${version}, file: ${version}.mfa2 }`;
const running = async () => Object.values(await lab.devices())[0]?.running;

/** Settings that no config of these tests names. */
async function startConfigured(name: 'sn2700' | 'sn4700' = 'sn2700') {
  await lab.resetSwitch(name);
  await arrange(
    lab,
    `devlink port split swp1 count 2; ip link set swp1s1 mtu 4000 alias rack up
     ip link set swp2 mtu 9000 up; ethtool -A swp2 rx on; ethtool -s swp2 autoneg off speed 25000
     ip link set swp3 name uplink`,
  );
  await lab.waitForCarrier('swp1s1', 'swp2');
  return { ports: await lab.ports(), links: await lab.links() };
}

const now = async () => ({ ports: await lab.ports(), links: await lab.links() });

async function makeImages(...versions: string[]) {
  for (const version of versions) {
    await lab.write(`/lib/firmware/${version}.mfa2`, execFileSync(MFA2, ['LAB_2700', version]));
  }
}

describe("firmware below the driver's minimum", () => {
  test('is neither flashed nor activated without --force', async () => {
    await lab.resetSwitch();
    await makeImages(TOO_OLD);
    for (const activate of [RELOAD, 'activate: reboot']) {
      const { text } = await run(lab, 1, 'apply', devices(pin(TOO_OLD), activate));
      expect(text).toContain(`does not start on firmware ${TOO_OLD}, since it needs at least 13.2010.1006`);
    }
    expect(await lab.requests()).toEqual([]);
    expect(await lab.sh('modinfo -F firmware mlxsw_spectrum')).toMatch(
      /^(?=.*spectrum-13\.2010\.1006)(?=.*spectrum2-29\.2010\.1006)(?=.*spectrum3-30\.2010\.1006)(?!.*spectrum4)/s,
    );

    expect((await run(lab, 0, 'apply --force', devices(pin(TOO_OLD)))).text).toContain('flash a newer one first');
    await lab.control('clear');
    const { json } = await run(lab, 1, 'apply --json', devices(pin(TOO_OLD), RELOAD));
    expect(json.problems).toMatchObject([{ code: 'FIRMWARE_TOO_OLD' }]);
    expect(await lab.requests()).toEqual([]);
  });

  test('strands the switch under --force, and the advice brings it back', async () => {
    const before = await startConfigured();
    await makeImages(TOO_OLD, NEWER);
    const { text } = await run(lab, 3, 'apply --force', devices(pin(TOO_OLD), RELOAD));
    expect(text).toContain('apply "params: { fw_load_policy: flash }"');
    expect(Object.keys(await lab.links())).toEqual(['lo']);
    expect((await run(lab, 1, 'apply', devices(pin(NEWER), RELOAD))).text).toContain('not flashed while its driver');

    await run(lab, 0, 'apply', REINIT);
    expect([await running(), await now()]).toEqual([TOO_OLD, before]);
    // Undoing the parameter would take the ports away again.
    expect((await run(lab, 3, 'rollback --force')).text).toContain('the reload would leave no ports');
    expect(await now()).toEqual(before);
    await run(lab, 0, 'apply', devices(pin(NEWER), RELOAD));
    expect([await running(), await now()]).toEqual([NEWER, before]);
  });
});

describe('a reload that fails', () => {
  test('is sent once more, and the ports are put back', async () => {
    const before = await startConfigured();
    await lab.control('fail pmtu p2');
    expect((await run(lab, 0, 'apply', REINIT)).text).toContain('a second reload succeeded');
    expect(await now()).toEqual(before);
  });

  test('twice is mended by the automatic rollback', async () => {
    const before = await startConfigured('sn4700');
    await lab.control('fail pmtu p2 0 2');
    expect((await run(lab, 1, 'apply', REINIT)).text).toContain('the ports are as they were');
    expect(await now()).toEqual(before);
  });

  test('for good is told by every command, until a rollback gets through', async () => {
    const before = await startConfigured();
    await lab.control('fail pmtu p2 0 1000');
    const lost = `lost, since the reload of ${DEVICE} failed`;
    const commands: [number, string, string?][] = [
      [3, 'apply', REINIT],
      [0, 'show'],
      [1, 'show uplink'],
      [3, 'rollback'],
      [3, 'apply', 'ports: { swp2: { mtu: 2000 } }'],
      [3, 'apply --keep-going', 'ports: { swp2: { mtu: 2000 } }'],
    ];
    for (const [code, command, config] of commands) {
      const { text } = await run(lab, code, command, config);
      expect(text, command).toContain(lost);
      expect(text, command).not.toMatch(BOASTS);
    }
    const { json } = await run(lab, 0, 'show --json');
    expect(json.lost.map(({ name }: { name: string }) => name)).toEqual(['swp1', 'swp2', 'uplink', 'swp4']);
    expect(json.devices).toMatchObject([{ reload_failed: true }]);

    await lab.control('clear');
    await run(lab, 0, 'rollback');
    expect(await now()).toEqual(before);
    expect((await run(lab, 0, 'show')).text).not.toContain('lost');
  });

  test('is mended by a later apply, which a snapshot plans alike', async () => {
    const before = await startConfigured('sn4700');
    await lab.control('fail pmtu p2 0 1000');
    await run(lab, 3, 'apply --keep-going', REINIT);
    await lab.control('clear');
    const config =
      'devices: { "*": { params: { acl_region_rehash_interval: 4000 } } }\nports: { uplink: { mtu: 2000 } }';
    const snapshot = await lab.write('snapshot.json', (await run(lab, 0, 'snapshot')).stdout);
    const simulated = await run(lab, 0, `plan --json --simulate ${snapshot} --state-dir simulated`, config);
    expect(simulated.json.operations).toEqual((await run(lab, 0, 'plan --json', config)).json.operations);

    await run(lab, 0, 'apply', config);
    expect(await lab.ports()).toEqual({ ...before.ports, p3: { ...before.ports.p3, mtu: '2000' } });
    expect(await lab.sh('devlink dev param show')).toContain('value 4000');
    await lab.sh('ip link set swp2 mtu 3000');
    expect((await run(lab, 0, 'apply --json', config)).json.outcome).toBe('unchanged');
  });

  test('under an apply that is killed is mended by the next', async () => {
    const before = await startConfigured();
    await lab.control('fail pmtu p2 0 1000');
    const apply = await lab.spawn(['apply'], { config: REINIT });
    await lab.until(async () => (await lab.requests()).includes('reload sn2700.0'));
    await apply.kill('SIGKILL');
    await apply.done;
    await lab.control('clear');
    await run(lab, 0, 'apply', 'ports: { swp2: { mtu: 9000 } }');
    expect(await now()).toEqual(before);
  });

  test('in the hands of another tool is told by show', async () => {
    await lab.resetSwitch();
    await lab.control('fail pmtu p2');
    expect((await lab.trySh(`devlink dev reload ${DEVICE}`)).code).toBe(1);
    expect((await run(lab, 0, 'show')).text).toContain('its last reload failed');
    await run(lab, 0, 'apply', devices(RELOAD));
    expect(Object.keys(await lab.links()).sort()).toEqual(['lo', 'swp1', 'swp2', 'swp3', 'swp4']);
  });
});

describe('a port that the driver fails to create', () => {
  const UNSPLIT = 'ports: { swp1: { split: 1 } }';

  test('after an unsplit is named as lost, and gets its settings after a reload by hand', async () => {
    const before = await startConfigured();
    await lab.control('fail pmtu p1');
    const advice = new RegExp(`swp1: lost, .* run \`devlink dev reload ${DEVICE}\``);
    const commands: [number, string, string?][] = [
      [3, 'apply', UNSPLIT],
      [0, 'show'],
      [3, 'rollback'],
      [1, 'apply', UNSPLIT],
      [4, 'apply', `${devices(RELOAD)}ports: { swp4: { description: spare } }`],
    ];
    for (const [code, command, config] of commands) {
      const { text } = await run(lab, code, command, config);
      expect(text, command).toMatch(advice);
      expect(text, command).not.toMatch(BOASTS);
    }
    expect(await lab.requests()).not.toContain('reload sn2700.0');
    expect((await run(lab, 0, 'export')).stdout).not.toContain('absent');

    await lab.sh(`devlink dev reload ${DEVICE}`);
    expect((await run(lab, 0, 'show')).text).toContain('swp1: back after being lost');
    await run(lab, 0, 'apply', 'ports: { swp4: { description: spare } }');
    expect(await lab.ports()).toMatchObject({ p1s0: before.ports.p1s0, p1s1: before.ports.p1s1 });
    expect((await run(lab, 0, 'show')).text).not.toContain('lost');
  });

  test('in a rollback is brought back by a reload with both consents, which keeps the other ports', async () => {
    const before = await startConfigured();
    await run(lab, 0, 'apply', 'ports: { swp4: { split: 2 } }');
    await lab.control('fail pmtu p4');
    expect((await run(lab, 3, 'rollback --force')).text).toContain('swp4: lost');
    await run(lab, 4, 'apply --force', 'ports: { swp2: { mtu: 9000 } }');
    await run(lab, 0, 'apply --force', devices(RELOAD));
    expect(await now()).toEqual(before);
  });

  test.each([
    [1, 'apply'],
    [4, 'apply --keep-going'],
  ])('in a split resets both cages, and they are put back (exit %d from %s)', async (code, command) => {
    await startConfigured();
    await arrange(lab, 'ip link set uplink mtu 5000; ip link set swp4 mtu 6000 alias spare');
    const before = await now();
    await lab.control('fail pmtu p3s2');
    await run(lab, code, command, 'ports: { p3: { split: 4 } }');
    expect(await now()).toEqual(before);
  });

  test('is lost, not taken, beside a split that leaves its neighbour alone', async () => {
    await lab.resetSwitch('sn4700');
    await arrange(lab, 'devlink port split swp1 count 4; ip link set swp2 mtu 6000');
    const before = await now();
    await run(lab, 0, 'apply', 'ports: { swp2: { split: 2 } }');
    await lab.control('fail pmtu p2');
    expect((await run(lab, 3, 'rollback --force')).text).toContain('swp2: lost');
    expect((await run(lab, 0, 'show')).text).toContain('swp2: lost');
    await run(lab, 0, 'apply --force', 'devices: { platform/sn4700.0: { activate: reload } }');
    expect(await now()).toEqual(before);
  });

  test('in a split and again afterwards is lost, while its neighbour is put back', async () => {
    await lab.resetSwitch();
    await arrange(lab, 'ip link set swp1 mtu 5000; ip link set swp2 mtu 6000');
    const before = await now();
    await lab.control('fail pmtu p1s2', 'fail pmtu p2');
    expect((await run(lab, 3, 'apply', 'ports: { swp1: { split: 4 } }')).text).toContain('swp2: lost');
    expect(await lab.ports()).toEqual({ ...before.ports, p2: undefined });
    await run(lab, 0, 'apply', 'ports: { swp2: { absent: true } }');
    await run(lab, 0, 'apply --force', devices(RELOAD));
    expect(await now()).toEqual(before);
  });
});

test('a reload that would destroy representors needs --force', async () => {
  await lab.reset('none');
  await lab.netdevsim(1);
  await lab.sh(`echo 2 > /sys/bus/netdevsim/devices/netdevsim1/sriov_numvfs
    devlink dev eswitch set netdevsim/netdevsim1 mode switchdev`);
  const representors = async () => (await lab.sh('devlink port show')).match(/flavour pcivf/g)?.length ?? 0;
  const config = devices(RELOAD, 'params: { max_macs: 16 }');
  expect((await run(lab, 1, 'apply', config)).text).toMatch(/would destroy its representors \w+, \w+, and leave/);
  expect(await representors()).toBe(2);
  expect((await run(lab, 0, 'apply --force', config)).text).toMatch(/cannot be undone: .* loses representors/);
  expect(await representors()).toBe(0);
});

test('no signal reaches the thread that flashes, and Ctrl-Z does not stop it', async () => {
  await lab.reset('models=nic flash_ms=4000');
  await lab.write('/lib/firmware/nic.bin', 'LABFW 0x8001c97a\n');
  await lab.write('flash.yaml', devices('firmware: { version: 0x8001c97a, file: nic.bin }'));
  // Without job control the process group would be an orphan, which the kernel does not stop for Ctrl-Z.
  const output = await lab.sh(`
    set -m; ulimit -c 0
    $PORTSTATE apply --state-dir ${lab.stateDir} flash.yaml > apply.log 2>&1 & pid=$!
    set +m
    until stack=$(grep -ls lab_flash_update /proc/$pid/task/*/stack); do kill -0 $pid; done
    for signal in TSTP TTIN TTOU WINCH QUIT; do kill -$signal $pid; done
    sleep 0.3
    grep -h -e ^State -e ^SigBlk $(dirname $stack)/status
    grep -h ^State /proc/$pid/task/*/status | grep -c stopped || true
    kill -CONT $pid; wait $pid`);
  const [state, blocked = '', stopped] = output.split('\n').map((line) => line.split('\t').at(-1));
  expect([state, stopped]).toEqual(['D (disk sleep)', '0']);
  const open = Array.from({ length: 31 }, (_, bit) => bit + 1).filter(
    (signal) => !((BigInt(`0x${blocked}`) >> BigInt(signal - 1)) & 1n),
  );
  expect(open).toEqual([9, 19]);
  expect((await lab.devices())['nic.0']?.stored).toBe('0x8001c97a');
});
