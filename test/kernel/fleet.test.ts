/** Globs, `match` and `hosts` on the real drivers. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { untilMtu, Watch } from '../netns/watch-support.js';
import { runCli, tempFolder, useLab } from '../support/index.js';

const lab = useLab();

const FOLDER = {
  '10-all.yaml': `profiles:
  jumbo: { mtu: 9000 }
  lit: { admin: up }
ports:
  '*': { profile: [jumbo, lit] }
`,
  '20-switches.yml': `hosts: [leaf*]
ports:
  'swp?': { split: 2, speed: 50G }
  swp4: { split: 1, unset: [speed, mtu] }
---
hosts: ['*.spine.example.org']
ports:
  chip: { match: { driver: 'mlxsw*', name: 'swp*' }, mtu: 9216 }
  swp1: { split: 8 }
  swp2: { absent: true }
  'swp1s?': { speed: 50G }
`,
  '30-servers.yaml': `hosts: ['server?']
ports:
  intel: { match: { driver: e1000e }, rings: { rx: max } }
  vmware: { match: { driver: vmxnet3 }, mtu: 4000 }
  virtio: { match: { driver: virtio_net }, unset: mtu, description: guest }
  storage: { match: { driver: ice }, optional: true, mtu: 2000 }
`,
};

const links = async () => {
  const all = JSON.parse(await lab.sh('ip -j link')).filter(({ ifname }) => ifname !== 'lo');
  return Object.fromEntries(
    all.map(({ ifname, mtu, flags }) => [ifname, `${mtu} ${flags.includes('UP') ? 'up' : 'down'}`]),
  );
};
async function apply(config: string) {
  const { code, json, stdout } = await lab.portstate(['apply', '--json'], { config });
  expect(code, stdout).toBe(0);
  return json;
}

test('one folder configures two switches and a server, as the plan from their snapshots says', async () => {
  const [files, snapshots, live] = [tempFolder(), tempFolder(), {}];
  for (const [name, text] of Object.entries(FOLDER)) writeFileSync(join(files, name), text);
  async function configure(host: string) {
    const name = host.split('.')[0];
    await lab.sh(`echo ${host} > /proc/sys/kernel/hostname`);
    for (const [file, text] of Object.entries(FOLDER)) await lab.write(`ports/${file}`, text);
    writeFileSync(join(snapshots, `${name}.json`), (await lab.portstate(['snapshot'])).stdout);
    const { json } = await lab.portstate(['apply', '--json', `${lab.workDir}/ports`]);
    expect(json.outcome, JSON.stringify(json.problems)).toBe('changed');
    live[name] = json.operations;
    expect((await lab.portstate(['apply', '--json', `${lab.workDir}/ports`])).json.outcome).toBe('unchanged');
  }

  await lab.resetSwitch('sn2700');
  await configure('leaf1');
  const subports = ['1s0', '1s1', '2s0', '2s1', '3s0', '3s1'].map((label) => [`swp${label}`, '9000 up']);
  expect(await links()).toEqual({ ...Object.fromEntries(subports), swp4: '1500 up' });
  expect((await lab.ports()).p2s1).toMatchObject({ autoneg: '0' });

  await lab.resetSwitch('sn4700');
  await configure('s1.spine.example.org');
  expect(Object.values(await links())).toEqual(Array(10).fill('9216 up'));
  await lab.waitForCarrier('swp1s7');
  expect(await lab.sh('ethtool swp1s7')).toMatch(
    /Speed: 50000Mb[^]*Auto-negotiation: off|Auto-negotiation: off[^]*Speed: 50000Mb/,
  );

  await lab.reset('none');
  const [intel, vmware, virtio] = [await lab.card('e1000e'), await lab.card('vmxnet3'), await lab.card('virtio_net')];
  await lab.sh('ip link add near type veth peer name far');
  await configure('server1');
  expect(await links()).toEqual({
    [intel]: '9000 up',
    [vmware]: '4000 up',
    [virtio]: '1500 up',
    near: '1500 down',
    far: '1500 down',
  });
  expect((await lab.sh(`ethtool -g ${intel}`)).match(/^RX:.*/gm)).toEqual(['RX:\t\t4096', 'RX:\t\t4096']);

  const { code, json } = await runCli(['plan', '--json', '--fleet', snapshots, files]);
  expect([code, json.warnings, json.total.hosts_changed]).toEqual([0, [], 3]);
  expect(Object.fromEntries(json.plans.map((each) => [each.hosts[0], each.operations]))).toEqual(live);
});

test('a card is found by the bus address and the permanent MAC address that ethtool gives', async () => {
  await lab.reset('none');
  const [intel, virtio] = [await lab.card('e1000'), await lab.card('virtio_net')];
  const bus = /bus-info: (\S+)/.exec(await lab.sh(`ethtool -i ${virtio}`))[1];
  const mac = /\S+$/m.exec(await lab.sh(`ethtool -P ${intel}; ip link set ${intel} address 02:00:00:00:00:01`))[0];
  const dotted = mac
    .replaceAll(':', '')
    .toUpperCase()
    .replace(/.{4}(?!$)/g, '$&.');
  await apply(`ports: {a: {match: {bus: "${bus}"}, mtu: 1400}, b: {match: {mac: "${dotted}"}, mtu: 1300}}`);
  expect(await links()).toEqual({ [intel]: '1300 down', [virtio]: '1400 down' });
  expect((await lab.portstate(['show'])).stdout).toMatch(new RegExp(`^virtio_net +${bus} +${virtio}$`, 'm'));
});

test("a switch port's MAC address names its cage across a split", async () => {
  await lab.resetSwitch();
  const mac = /\S+$/m.exec(await lab.sh('ethtool -P swp3'))[0];
  const config = (split: number) => `ports: {uplink: {match: {mac: "${mac}"}, split: ${split}, mtu: 9000}}`;
  await apply(config(2));
  expect(await links()).toMatchObject({ swp2: '1500 down', swp3s0: '9000 down', swp3s1: '9000 down' });
  expect((await apply(config(2))).outcome).toBe('unchanged');
  await apply(config(1));
  expect((await links()).swp3).toBe('9000 down');
});

test('a representor, a conduit and a veth are picked only by their driver, and max is the limit', async () => {
  await lab.reset('cards=fec conduit=card0');
  const [port] = await lab.netdevsim(1, 4);
  await lab.sh(`ethtool -L ${port} combined 1; ip link add near type veth peer name far
    echo 1 > /sys/bus/netdevsim/devices/netdevsim1/sriov_numvfs; devlink dev eswitch set netdevsim/netdevsim1 mode switchdev`);
  const described = async () =>
    JSON.parse(await lab.sh('ip -j link')).flatMap(({ ifname, ifalias }) => (ifalias ? ifname : []));
  const switchPorts = JSON.parse(await lab.sh('ip -j link show type dsa')).flatMap(({ ifname }) => ifname ?? []);
  await apply(`ports: {"*": {description: x}, ${port}: {channels: {combined: max}}}`);
  expect((await described()).sort()).toEqual([port, ...switchPorts].sort());
  expect((await lab.sh(`ethtool -l ${port}`)).match(/^Combined:.*/gm)).toEqual(['Combined:\t4', 'Combined:\t4']);
  await apply('ports: {pair: {match: {driver: veth, name: "n*"}, description: x}}');
  expect((await described()).sort()).toEqual(['near', port, ...switchPorts].sort());
});

test('--wait and watch take up a card that comes later', async () => {
  await lab.reset('none');
  const waiting = await lab.spawn(['apply', '--wait', '2m'], {
    config: 'ports: {a: {match: {driver: e1000}, mtu: 1400}}',
  });
  await lab.until(() => waiting.stderr.includes('waiting up to 120s'));
  const first = await lab.card('e1000');
  expect([(await waiting.done).code, await links()]).toEqual([0, { [first]: '1400 down' }]);

  const watch = await Watch.start(lab, [
    await lab.write('b.yaml', 'ports: {b: {match: {driver: vmx*}, optional: true, mtu: 1300}}'),
  ]);
  await untilMtu(lab, await lab.card('vmxnet3'), 1300);
  expect(await watch.stop()).toBe(0);
});
