/** One boot under real systemd, with ifupdown2 on swp1 to swp4 and systemd-networkd on swp5 to swp8. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { builtCommand, tempFolder, useLab } from '../support/index.js';
import { Systemd, UDEV_UNITS } from './systemd.js';

const CONFIG = `
ports:
  swp1: { split: 2, mtu: 9000, admin: up }
  swp2: { mtu: 9000, description: uplink, admin: up }
  swp3: { admin: down }
  swp4: { mtu: 9000, admin: up }
  swp5: { split: 2, mtu: 9000, admin: up }
  swp6: { mtu: 9000, description: uplink, admin: up }
  swp7-8: { admin: down }
`;
const INTERFACES = `
auto swp1s0
iface swp1s0
  mtu 9000
  address 10.0.1.2/24
auto swp2
iface swp2
auto swp3
iface swp3
  link-down yes
auto br0
iface br0
  bridge-ports swp4
  bridge-stp off
`;
const NETWORKS = {
  '10-routed.network': '[Match]\nName=swp5s0\n[Link]\nActivationPolicy=manual\n[Network]\nAddress=10.0.5.2/24\n',
  '20-raised.network': '[Match]\nName=swp8\n',
  '30-bridged.network': '[Match]\nName=swp6* swp7\n[Link]\nActivationPolicy=manual\n[Network]\nBridge=br1\n',
  '40-bridge.netdev': '[NetDev]\nName=br1\nKind=bridge\n[Bridge]\nVLANFiltering=yes\n',
};

const lab = useLab({ disposable: true });
const systemd = new Systemd(lab);

async function links() {
  const all = JSON.parse(await lab.sh('ip -d -j address'));
  const words = ({ flags, mtu, ifalias, master, addr_info }) => [
    flags.includes('UP') ? 'up' : 'down',
    mtu,
    ifalias,
    master,
    addr_info.find(({ family }) => family === 'inet')?.local,
  ];
  return Object.fromEntries(all.map((link) => [link.ifname, words(link).filter(Boolean).join(' ')]));
}
async function apply(config: string, ...flags: string[]) {
  const { code, stdout, stderr } = await lab.portstate(['apply', ...flags], { config });
  expect(code, stdout + stderr).toBe(0);
}

beforeAll(async () => {
  // It is unpacked and never installed, so that it cannot touch this machine's network.
  const folder = tempFolder();
  execFileSync(
    'bash',
    [
      '-ec',
      'apt-get download -qq ifupdown2 2>/dev/null; dpkg-deb -x *.deb root; chmod +x root/usr/share/ifupdown2/{__main__.py,sbin/*}; python3 -m compileall -q root || true',
    ],
    { cwd: folder },
  );
  await lab.reset('none');
  await lab.write('/etc/portstate/ports.yaml', CONFIG);
  await lab.write('/etc/network/interfaces', INTERFACES);
  for (const [name, text] of Object.entries(NETWORKS)) await lab.write(`/etc/systemd/network/${name}`, text);
  await lab.write('/etc/udev/rules.d/79-portstate.rules', readFileSync('deploy/udev/79-portstate.rules'));
  await lab.sh(`
    rm -rf /etc/systemd/system/* /var/lib/portstate
    cd ${folder}/root
    cp -r etc /; cp -P sbin/* /usr/sbin; cp lib/systemd/system/networking.service /lib/systemd/system
    rm -rf /usr/share/ifupdown2; ln -s $PWD/usr/share/ifupdown2 /usr/share
    ln -sf ${await builtCommand()} /usr/local/bin/portstate
    [ -e /usr/bin/node ] || ln -sf ${dirname(process.execPath)}/node /usr/local/bin/node
    modprobe -a bridge 8021q`);
}, 600_000);

test(
  'both managers start after the boot apply, and each changes what the manual says',
  { timeout: 400_000 },
  async () => {
    await systemd.boot(
      [...UDEV_UNITS, 'network-pre.target', 'network.target', 'networking.service', 'systemd-networkd.service'],
      {
        'portstate.service': readFileSync('deploy/systemd/portstate.service', 'utf8'),
        'multi-user.target':
          '[Unit]\nWants=systemd-udevd.service portstate.service networking.service systemd-networkd.service\n',
      },
    );
    await systemd.until('[ "$(systemctl show --value -p SubState portstate)" = start ]');
    await lab.sh('modprobe labasic model=sn2700 cages=10 link_ms=0 kernel_names=1');
    await systemd.until('[ "$(systemctl is-active networking systemd-networkd | sort -u)" = active ]');
    await systemd.until('ip -brief address show swp5s0 | grep -q 10.0.5.2 && [ -e /sys/class/net/br1/brif/swp6 ]');
    expect(await links(), await systemd.log()).toMatchObject({
      swp1s0: 'up 9000 10.0.1.2',
      swp1s1: 'up 9000',
      swp2: 'up 1500',
      swp3: 'down 1500',
      swp4: 'up 1500 br0',
      swp5s0: 'up 9000 10.0.5.2',
      swp6: 'up 9000 uplink br1',
      swp7: 'down 1500 br1',
      swp8: 'up 1500',
    });
  },
);

test('networkd takes up the ports of a split by itself, and ifupdown2 does not', async () => {
  await apply('ports: { swp1: { split: 1, admin: up }, swp6: { split: 2, mtu: 9000, admin: up } }', '--force');
  await lab.until(async () => (await links()).swp6s1 === 'up 9000 br1');
  await apply('ports: { swp1: { split: 2, mtu: 9000, admin: up } }');
  expect((await links()).swp1s0).toBe('up 9000');
  await lab.sh('ifup swp1s0');
  expect((await links()).swp1s0).toBe('up 9000 10.0.1.2');
});

test("a reload leaves both managers' work as it was", async () => {
  const before = await links();
  await apply("devices: { '*': { activate: reload, params: { fw_load_policy: flash } } }", '--force');
  await lab.sh('udevadm settle');
  expect(await links()).toEqual(before);
});
