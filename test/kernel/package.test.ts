import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { CACHE_PROBE } from '../support/cache-probe.js';
import { builtPackage, hasCommit, releasedPackage } from '../support/debian-package.js';
import { mfa2, useLab } from '../support/index.js';
import { Systemd, UDEV_UNITS } from './systemd.js';

const SWITCH = 'model=sn2700 cages=4 link_ms=0 kernel_names=1';
const CARD = 'models=nic kernel_names=1';
const image = () => mfa2('13.2010.3146');
const config = (mtu: number) => `
ports:
  swp1: {split: 4, speed: 25G, mtu: 9100, admin: up}
  swp2: {absent: true}
  swp3: {mtu: ${mtu}, admin: up}
devices:
  platform/sn2700.0:
    firmware: {version: 13.2010.3146, file: new.bin, sha256: ${createHash('sha256').update(image()).digest('hex')}}
    activate: reload
`;
const DEBIAN_UNITS = [
  ...['portstate.service', 'portstate-watch.service', 'portstate-sync.service', 'network-pre.target'],
  ...UDEV_UNITS,
];
const OWN_UNITS = {
  'multi-user.target': '[Unit]\nWants=systemd-udevd.service manager.service\n',
  'manager.service': `[Unit]
After=network-pre.target
[Service]
Type=oneshot
ExecStart=sh -c 'ip -br link show up > /run/seen-by-manager'
`,
};
const FIRST_RELEASE = '60e07d3';
const HAS_HISTORY = hasCommit(FIRST_RELEASE, 'the upgrade from the first release');
const UP = ['swp1s0', 'swp1s1', 'swp1s2', 'swp1s3', 'swp3'];

describe('the Debian package, step by step', () => {
  const lab = useLab({ disposable: true });
  const systemd = new Systemd(lab);
  const untilMtu = (name: string, mtu: number) => systemd.until(`[ $(</sys/class/net/${name}/mtu) = ${mtu} ]`);
  const property = async (unit: string, name: string) =>
    (await systemd.sh(`systemctl show --value -p ${name} ${unit}`)).trim();
  let deb: string;

  beforeAll(async () => {
    deb = await builtPackage('amd64');
  }, 600_000);

  test('installing changes no port and enables nothing', async () => {
    await lab.reset(SWITCH, CARD);
    await lab.write('/etc/portstate/ports.yaml', config(9000));
    await lab.write('/lib/firmware/new.bin', image());
    // All this is in the VM's throwaway layer. An empty database spares dpkg the reading of every package's file list.
    await lab.sh(`
      rm -rf /etc/systemd/system/* /var/lib/portstate {/usr,/usr/local}/{bin,sbin}/node{,js}
      mkdir -p /run/dpkg/{info,updates}
      for name in libc6 libgcc-s1 libstdc++6; do dpkg -s $name; echo; done > /run/dpkg/status`);
    const before = [await lab.state(), await lab.links()];
    await lab.sh(`dpkg --admindir /run/dpkg -i ${deb}`);
    expect([await lab.state(), await lab.links()]).toEqual(before);
    expect(await lab.log()).toEqual([]);
    expect(await lab.sh('find /etc/systemd/system -mindepth 1')).toBe('');
  });

  test('it carries the recorded switches', async () => {
    const example = '/usr/share/doc/portstate/examples/spine400.yaml';
    expect(await lab.sh(`/usr/bin/portstate plan --simulate sn4700 ${example}`)).toMatch(/^Plan: \d+ changes/m);
  });

  test('its own Node accepts the code cache, and the licences are there', async () => {
    const probe = await lab.write('probe.cjs', CACHE_PROBE);
    for (const command of ['--version', 'plan --help']) {
      const said = await lab.sh(`NODE_OPTIONS='--require ${probe}' /usr/bin/portstate ${command} 2>&1 >/dev/null`);
      expect(said).toMatch(/^v24\.\S+ rejected: false\n$/);
    }
    const copyright = await lab.read('/usr/share/doc/portstate/copyright');
    for (const name of ['portstate', 'Node.js', 'koffi', 'commander', 'yaml', 'zod']) {
      expect(copyright).toMatch(new RegExp(`^${name} \\d\\S+\\n=+\\n\\n\\S`, 'm'));
    }
  });

  test('at boot, ports that come late are flashed, split, renamed and up before the network manager starts', async () => {
    await lab.write('/etc/default/portstate', 'PORTSTATE_WAIT=2m\nPORTSTATE_WATCH_FLAGS="--metrics 9469"\n');
    await lab.sh('rmmod labasic labswitch; systemctl --root=/ enable portstate portstate-watch');
    await systemd.boot(DEBIAN_UNITS, OWN_UNITS);
    expect(await systemd.sh('command -v node || true')).toBe('');
    await systemd.until('[ "$(systemctl show --value -p SubState portstate)" = start ]');
    await lab.sh(`modprobe labswitch ${CARD}; modprobe labasic ${SWITCH}`);
    await systemd.until('[ -s /run/seen-by-manager ]');

    expect(await property('portstate', 'ActiveState'), await systemd.log()).toBe('active');
    expect((await lab.read('/run/seen-by-manager')).match(/^swp\w+/gm)?.sort()).toEqual(UP);
    const names = Object.keys(await lab.links());
    // The NIC's two ports are no switch's.
    expect(names.filter((name) => name.startsWith('sw')).sort()).toEqual([...UP, 'swp4']);
    await lab.waitForCarrier(...UP);
    expect(await lab.sh('ethtool swp1s2')).toContain('Speed: 25000Mb/s');
    expect(await lab.sh('devlink dev info platform/sn2700.0')).toContain('fw.version 13.2010.3146');
  });

  test('the controller reports ready from its sandbox, repairs drift, reloads and serves metrics', async () => {
    await systemd.until('systemctl -q is-active portstate-watch');
    // systemd passes over the parts of a sandbox that it cannot set up.
    const pid = await property('portstate-watch', 'MainPID');
    const sandbox = await systemd.sh(`cat /proc/${pid}/status; findmnt -N ${pid} -no OPTIONS /`);
    expect(sandbox).toMatch(/^CapEff:\s0+1004$[^]*^Seccomp:\s2$[^]*^ro,/m);

    await lab.sh('ip link set swp1s0 mtu 1500');
    await untilMtu('swp1s0', 9100);
    await lab.write('/etc/portstate/ports.yaml', config(4000));
    await systemd.sh('systemctl reload portstate-watch');
    await untilMtu('swp3', 4000);
    const metrics = await lab.sh(
      `exec 3<>/dev/tcp/127.0.0.1/9469; printf 'GET /metrics HTTP/1.0\\r\\n\\r\\n' >&3; cat <&3`,
    );
    expect(metrics).toMatch(/^portstate_module_temperature_celsius\{port="swp3"\} \d/m);
    expect(metrics).toMatch(/^portstate_module_rx_power_dbm\{port="swp1",lane="4"\} -?\d/m);
    await systemd.until('systemctl show -p StatusText portstate-watch | grep -q "The ports match the config."');
    expect(await property('portstate-watch', 'NRestarts')).toBe('0');
    await systemd.sh('systemctl stop portstate-watch');
    expect(await property('portstate-watch', 'Result')).toBe('success');
  });

  test('the timer of apply --confirm outlives the unit that started it', async () => {
    await lab.write('/run/trial.yaml', 'ports: {swp3: {mtu: 2000}}');
    // The name of the state folder must reach the timer as it is.
    await lab.write('/run/trial', "portstate apply --confirm 10s --state-dir '/run/a ${b} %n' /run/trial.yaml");
    const mtuOnceStopped = await systemd.sh(`
      systemd-run --quiet --unit=login --service-type=oneshot --remain-after-exit sh /run/trial
      systemctl stop login
      cat /sys/class/net/swp3/mtu`);
    expect(mtuOnceStopped).toBe('2000\n');
    await untilMtu('swp3', 4000);
  });

  test('the sandboxed units and a login share one state, and another namespace has its own, with its timer', async () => {
    await lab.write('/run/blue.yaml', 'ports: {eth0: {mtu: 2000}}');
    const head = await systemd.sh(`
      portstate apply /etc/portstate > /dev/null
      test ! -e /var/lib/portstate/namespaces
      ip netns add blue
      ip -n blue link add eth0 mtu 1400 type veth peer eth1
      ip netns exec blue portstate apply --confirm 20s /run/blue.yaml > /dev/null
      systemctl kill --signal=KILL 'portstate-confirm-*'
      cat /var/lib/portstate/namespaces/*/ledger.json`);
    expect(JSON.parse(head).content).toHaveProperty('window');
    await systemd.until("ip -n blue link show eth0 | grep -q 'mtu 1400'");
  });

  test('the sync unit installs a good commit, and its timer undoes one whose unit is killed', async () => {
    await lab.write(
      '/etc/default/portstate',
      'PORTSTATE_SYNC_URL=/run/ports\nPORTSTATE_SYNC_FLAGS="--no-prune --confirm 15s"\n',
    );
    const commit = (mtu: number) =>
      lab.sh(`git init -q /run/ports; cd /run/ports; echo 'ports: {swp4: {mtu: ${mtu}}}' > site.yaml
        git add .; git -c user.name=a -c user.email=a@example.org commit -qm ports; git rev-parse HEAD`);
    const good = (await commit(9000)).trim();
    await systemd.sh('systemctl start portstate-sync');
    await commit(2000);
    await lab.control('delay mtu any 2000');
    await systemd.sh('systemctl start --no-block portstate-sync');
    await systemd.until('grep -qs swp4 /var/lib/portstate/journal.log');
    await systemd.sh('systemctl kill --signal=KILL portstate-sync');
    await lab.control('clear');
    await systemd.until('grep -qs expired /var/lib/portstate/ledger.json');

    expect(await lab.sh('cat /sys/class/net/swp4/mtu /etc/portstate/site.yaml')).toBe(
      '9000\nports: {swp4: {mtu: 9000}}\n',
    );
    const asked = async (command: string) =>
      (await lab.portstate([command, '--json', '--state-dir', '/var/lib/portstate'])).json;
    expect(await asked('status')).toMatchObject({
      config: { commit: good },
      operations: [],
      sync: { last: { outcome: 'interrupted' } },
    });
    expect((await asked('history')).runs.slice(0, 3)).toMatchObject([
      { command: 'timer', outcome: 'changed' },
      { command: 'sync', outcome: 'interrupted' },
      { command: 'sync', outcome: 'changed', commit: good },
    ]);
  });

  test('the boot unit configures the ports where its state folder cannot be made', async () => {
    await lab.write('/run/read-only.yaml', 'ports: {swp4: {mtu: 7000}}');
    await lab.write('/etc/default/portstate', 'PORTSTATE_APPLY_FLAGS=/run/read-only.yaml\n');
    await systemd.sh(`
      mount -t tmpfs -o ro none /var/lib
      systemctl restart portstate || true
      umount /var/lib`);
    expect(await lab.sh('cat /sys/class/net/swp4/mtu'), await systemd.log()).toBe('7000\n');
  });

  test('purging leaves the ports and the config, and nothing else', async () => {
    const before = await lab.state();
    await systemd.sh('dpkg --admindir /run/dpkg --purge portstate');
    expect(await lab.state()).toBe(before);
    const left = await lab.sh(
      'ls -d /{etc,usr/bin,usr/lib,var/lib}/portstate* /etc/systemd/system/*/portstate* || true',
    );
    expect(left).toBe('/etc/portstate\n');
  });

  test('an upgrade from the first release, under its controller, flaps no link and does not flash again', async (context) => {
    context.skip(!HAS_HISTORY);
    // A forced speed on a dark port and a pending image are known only from the state folder.
    const pending = `
ports:
  swp1: {split: 4, speed: 25G, mtu: 9100, admin: up}
  swp2: {absent: true}
  swp3: {mtu: 9000, admin: up}
  swp4: {speed: 40G, admin: up}
devices:
  platform/sn2700.0: {firmware: {version: 13.2010.5000, file: next.bin}}`;
    await lab.sh('rm -r /etc/portstate; sysctl -q net.ipv6.conf.all.disable_ipv6=1');
    await lab.write('/etc/portstate/ports.yaml', pending);
    await lab.write('/lib/firmware/next.bin', mfa2('13.2010.5000'));
    await lab.control('peer 4 none', 'clear');
    await systemd.sh(`
      dpkg --admindir /run/dpkg -i ${await releasedPackage(FIRST_RELEASE)}
      cp /lib/systemd/system/portstate-watch.service /run/lab-units
      systemctl daemon-reload
      systemctl start portstate-watch`);
    expect(await lab.requests()).toContainEqual(expect.stringMatching(/^flash /));
    expect(JSON.parse(await lab.read('/var/lib/portstate/records.json')).format_version).toBe(1);
    await lab.waitForCarrier(...UP);

    const seen = async () => [await lab.state(), await lab.sh('grep . /sys/class/net/sw*/{ifindex,carrier_changes}')];
    const [before, oldPid] = [await seen(), await property('portstate-watch', 'MainPID')];
    await lab.control('clear');
    // This systemd reads its units from a folder of its own.
    await lab.sh('ln -sf /lib/systemd/system/portstate-watch.service /run/lab-units');
    await systemd.sh(`dpkg --admindir /run/dpkg -i ${deb}`);
    await systemd.until('systemctl show -p StatusText portstate-watch | grep -q "The ports match the config."');

    expect(await property('portstate-watch', 'MainPID')).not.toBe(oldPid);
    expect(await property('portstate-watch', 'ActiveState')).toBe('active');
    expect([await lab.requests(), await lab.registerWrites(), await seen()]).toEqual([[], 0, before]);
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(await systemd.sh('portstate --version; ls /var/lib/portstate | grep set-aside || true')).toBe(
      `${version}\n`,
    );

    await lab.sh('ip link set swp3 mtu 1500');
    await untilMtu('swp3', 9000);
    expect(await lab.requests()).toEqual(['mtu p3 1500', 'mtu p3 9000']);
  }, 600_000);
});
