import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSpec, requestsOf } from '../../src/netlink-spec/spec.js';
import { canRun, useLab, type CliResult } from '../support/index.js';

const DEVICE = { 'bus-name': 'platform', 'dev-name': 'sn4700.0' };
const HANDLE = 'platform/sn4700.0';

const unpacked = spawnSync(fileURLToPath(new URL('netlink-spec-unpack', import.meta.url)), { encoding: 'utf8' });
const obstacle =
  unpacked.status === 0 ? undefined : (unpacked.error?.message ?? (unpacked.stderr.trim() || 'no specs'));
const hasSpecs = canRun('the tests of netlink --spec', obstacle);
const specOf = (family: string) => join(unpacked.stdout.trim(), `${family}.yaml`);

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each test knows the shape that it asked for
type Json = any;

test.runIf(hasSpecs)('every generic netlink spec of Linux 6.12 loads, and the raw ones are refused', () => {
  const families = readdirSync(unpacked.stdout.trim()).map((file) => file.replace(/\.yaml$/, ''));
  const raw = families.filter((family) => /^protocol: netlink-raw$/m.test(readFileSync(specOf(family), 'utf8')));
  const generic = families.filter((family) => !raw.includes(family));
  expect(generic.length).toBeGreaterThanOrEqual(14);
  expect(raw).toContain('rt_link');
  for (const family of generic) expect(requestsOf(loadSpec(specOf(family))), family).not.toEqual([]);
  for (const family of raw) expect(() => loadSpec(specOf(family))).toThrow(/\.yaml:\d+: protocol: netlink-raw is not/);
});

describe.runIf(hasSpecs)('netlink --spec', () => {
  const lab = useLab();
  beforeAll(async () => {
    await lab.resetSwitch('sn4700');
    await lab.card('netdevsim');
  });

  const run = (family: string, ...args: (string | object)[]): Promise<CliResult> =>
    lab.portstate([
      'netlink',
      '--spec',
      specOf(family),
      ...args.map((arg) => (typeof arg === 'string' ? arg : JSON.stringify(arg))),
    ]);
  async function replies(family: string, ...args: (string | object)[]): Promise<Json[]> {
    const { code, json, stdout } = await run(family, '--json', ...args);
    expect(code, stdout).toBe(0);
    return json.replies;
  }
  const tool = async (script: string): Promise<Json> => JSON.parse(await lab.sh(script));

  test('devlink ports agree with devlink', async () => {
    const ports = (await replies('devlink', 'port-get')).map((port) => [
      `${port['bus-name']}/${port['dev-name']}/${port['port-index']}`,
      {
        netdev: port['port-netdev-name'],
        type: port['port-type'],
        flavour: port['port-flavour'],
        lanes: port['port-lanes'],
      },
    ]);
    const shown = Object.entries<Json>((await tool('devlink -j port show')).port);
    // Four cages, the CPU port, and netdevsim's.
    expect(ports).toHaveLength(6);
    expect(ports).toEqual(
      shown.map(([handle, { netdev, type, flavour, lanes }]) => [
        handle,
        { netdev, type: type.toLowerCase(), flavour, lanes },
      ]),
    );
  });

  test('a region snapshot is taken and read', async () => {
    const region = {
      'bus-name': 'netdevsim',
      'dev-name': 'netdevsim1',
      'region-name': 'dummy',
      'region-snapshot-id': 7,
    };
    await replies('devlink', 'region-new', region, '--force');
    const [read] = await replies(
      'devlink',
      'region-read',
      { ...region, 'region-chunk-addr': 0, 'region-chunk-len': 64 },
      '--force',
    );
    const dumped = await lab.sh('devlink region read netdevsim/netdevsim1/dummy snapshot 7 address 0 length 64');
    const data = dumped.replace(/^\S+|\s/gm, '');
    expect(data).toHaveLength(128);
    expect(read['region-chunks']).toEqual({ 'region-chunk': { 'region-chunk-addr': 0, 'region-chunk-data': data } });
  });

  test('a trap is set only with --force', async () => {
    const shownTrap = async () =>
      (await tool(`devlink -j trap show ${HANDLE} trap source_mac_is_multicast`)).trap[HANDLE][0];
    const request = { ...DEVICE, 'trap-name': 'source_mac_is_multicast', 'trap-action': 'trap' };
    const refused = await run('devlink', 'trap-set', request);
    expect(refused).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('add --force') });
    expect((await shownTrap()).action).toBe('drop');

    const { json } = await run('devlink', 'trap-set', request, '--force', '--json');
    expect(json).toMatchObject({ format_version: 1, outcome: 'changed', mode: 'do', replies: [] });
    const shown = await shownTrap();
    expect(shown.action).toBe('trap');
    expect(await replies('devlink', 'trap-get')).toContainEqual(
      expect.objectContaining({ ...request, 'trap-type': shown.type, 'trap-group-name': shown.group }),
    );
  });

  test('an attribute that the spec lacks is written raw', async () => {
    const name = 'acl_region_rehash_interval';
    const value = { 'param-type': 3, 'param-value-cmode': 'runtime', 'unknown-86': 'b80b0000' };
    await replies('devlink', 'param-set', { ...DEVICE, 'param-name': name, ...value }, '--force');
    expect(await lab.sh(`devlink dev param show ${HANDLE} name ${name}`)).toContain('cmode runtime value 3000');
  });

  test('ethtool link modes agree with ethtool', async () => {
    await lab.sh('ip link set swp1 up');
    await lab.waitForCarrier('swp1');
    const [modes] = await replies('ethtool', 'linkmodes-get', { header: { 'dev-name': 'swp1' } });
    const shown = await lab.sh('ethtool swp1');
    expect(shown).toContain(`Speed: ${modes.speed}Mb/s`);
    const speedsIn = (text = '') => text.match(/\d+base\S+/g)?.sort();
    const names = modes.ours.bits.bit.map((bit: Json) => bit.name).join(' ');
    expect(names).toContain('100000base');
    expect(speedsIn(names)).toEqual(speedsIn(shown.split('Advertised link modes')[0]));
  });

  test("the kernel's own flags ask for --force where the spec has none, and its errors name the attribute", async () => {
    const request = { header: { 'dev-name': 'swp1' }, lanes: 99 };
    expect((await run('ethtool', 'linkmodes-set', request, '--json')).json).toMatchObject({
      outcome: 'refused',
      problems: [{ code: 'NEEDS_FORCE' }],
    });
    const { code, stderr } = await run('ethtool', 'linkmodes-set', request, '--force');
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: ethtool linkmodes-set: .*\(ERANGE, attribute lanes\)\n$/);
  });

  test('--policy gives types, ranges and nests under their names', async () => {
    const { policies } = (await run('ethtool', '--policy', '--json')).json;
    expect(policies['linkmodes-set']).toMatchObject({
      supported: true,
      privileged: true,
      do: {
        lanes: { id: 9, type: 'u32', min: 1, max: 8 },
        header: { type: 'nest', attributes: { 'dev-name': { type: 'nul-string', 'max-length': 127 } } },
      },
    });
    expect(policies['linkmodes-set'].do.peer).toBeUndefined();
    expect(policies['linkmodes-get']).toMatchObject({ privileged: false, dump: { header: { id: 1 } } });
    // Each command number that the directional model gave is one that this kernel has.
    expect(Object.keys(policies).filter((name) => !policies[name].supported)).toEqual([]);

    const one = parse((await run('netdev', '--policy', 'qstats-get')).stdout);
    expect(one).toMatchObject({ 'qstats-get': { dump: { scope: { type: 'uint', mask: '0x1' } } } });
  });

  test('nlctrl agrees with genl', async () => {
    const families = await replies('nlctrl', 'getfamily', '--dump');
    const listed = await lab.sh('genl ctrl list');
    const ours = families.map((family) => `${family['family-name']} 0x${family['family-id'].toString(16)}`);
    expect(ours).toEqual([...listed.matchAll(/^Name: (\S+)\s+ID: (\S+)/gm)].map(([, name, id]) => `${name} ${id}`));

    const [devlink] = await replies('nlctrl', 'getfamily', { 'family-name': 'devlink' });
    const shown = await lab.sh('genl ctrl get name devlink');
    const numbers = [...devlink.ops, ...devlink['mcast-groups']].map(({ id }) => `ID-0x${id.toString(16)}`);
    expect(numbers).toEqual(shown.match(/ID-0x\w+/g));
    expect(devlink.ops.find(({ id }: Json) => id === 9).flags).toContain('admin-perm');

    const policy = await replies('nlctrl', 'getpolicy', { 'family-name': 'nlctrl', op: 3 });
    expect(policy).toContainEqual(
      expect.objectContaining({ policy: { 0: { 1: expect.objectContaining({ type: 'u16' }) } } }),
    );
  });

  test('netdev agrees with ip', async () => {
    await lab.sh('ip link add near numrxqueues 3 numtxqueues 2 type veth peer far; ip link set near up');
    const links = await tool('ip -j link');
    const devices = await replies('netdev', 'dev-get');
    expect(devices.map(({ ifindex }) => ifindex).sort()).toEqual(links.map(({ ifindex }: Json) => ifindex).sort());
    const { ifindex } = links.find(({ ifname }: Json) => ifname === 'near');
    expect(devices.find((device) => device.ifindex === ifindex)['xdp-rx-metadata-features']).toContain('hash');
    const queues = await replies('netdev', 'queue-get', { ifindex }, '--dump');
    const folders = await lab.sh('ls /sys/class/net/near/queues');
    expect(queues.map(({ type, id }) => `${type}-${id}`)).toEqual(folders.trim().split('\n'));
  });

  test('an Open vSwitch datapath, port and flow read back as they were made', async () => {
    await lab.sh('modprobe openvswitch');
    await replies('ovs_datapath', 'new', { name: 'dp0', 'upcall-pid': 0, 'user-features': ['unaligned'] }, '--force');
    try {
      const [{ ifindex }] = await tool('ip -j link show dp0');
      const datapath = { 'dp-ifindex': ifindex };
      await replies('ovs_vport', 'new', { ...datapath, name: 'swp2', type: 'netdev', 'upcall-pid': [5] }, '--force');
      expect(await tool('ip -j link show swp2')).toMatchObject([{ master: 'dp0' }]);
      expect(await replies('ovs_vport', 'get', datapath, '--dump')).toMatchObject([
        { ...datapath, name: 'dp0', type: 'internal', 'port-no': 0 },
        { ...datapath, name: 'swp2', type: 'netdev', 'port-no': 1, 'upcall-pid': [5] },
      ]);

      const key = {
        'in-port': 1,
        ethernet: { 'eth-src': '02:00:00:00:00:01', 'eth-dst': '02:00:00:00:00:02' },
        ethertype: 0x0800,
        ipv4: { 'ipv4-src': '192.0.2.1', 'ipv4-dst': '192.0.2.2', 'ipv4-proto': 17, 'ipv4-frag': 'none' },
        udp: { 'udp-src': 53, 'udp-dst': 4789 },
      };
      const actions = [{ output: 0 }, { 'push-vlan': { vlan_tpid: 0x8100, vlan_tci: 0x1005 } }, { output: 1 }];
      const flow = { ...datapath, ufid: '00112233-4455-6677-8899-aabbccddeeff', key, actions };
      await replies('ovs_flow', 'new', flow, '--force');
      expect(await replies('ovs_flow', 'get', datapath, '--dump')).toMatchObject([flow]);
      expect(await replies('ovs_datapath', 'get')).toMatchObject([
        { ...datapath, name: 'dp0', 'user-features': ['unaligned'], stats: { 'n-flows': 1 } },
      ]);
    } finally {
      await replies('ovs_datapath', 'del', { name: 'dp0' }, '--force');
    }
  });

  test("the kernel's text never reaches the terminal as control codes", async () => {
    const name = 'a\u001b[2J\u009b';
    await lab.sh(`ip link property add dev swp3 altname odd; ip link set swp3 name $'a\\e[2J\\xc2\\x9b'`);
    // A spec of one operation is enough, and the rest of the reply is shown raw.
    const spec = await lab.write(
      'small.yaml',
      `{name: ethtool, operations: {list: [{name: get, value: 6, attribute-set: top, do: {}}]}, attribute-sets: [
        {name: top, attributes: [{name: header, type: nest, nested-attributes: header}]},
        {name: header, attributes: [{name: dev-name, value: 2, type: string}]}]}`,
    );
    for (const format of [[], ['--json']]) {
      const { stdout } = await lab.portstate([
        'netlink',
        '--spec',
        spec,
        'get',
        '{"header":{"dev-name":"odd"}}',
        ...format,
      ]);
      expect(stdout).toMatch(/^[ -~\n]+$/);
      const shown = parse(stdout);
      expect(shown.replies?.[0] ?? shown).toMatchObject({ header: { 'dev-name': name }, 'unknown-2': '00' });
    }
  });

  test.each([
    ['netdev', [], 'name an operation'],
    ['netdev', ['dev-get', '--count', '1'], '--count needs --subscribe'],
    ['netdev', ['--subscribe', 'mgmt', '--count', '0'], 'expected a whole number from 1'],
    ['netdev', ['--subscribe', 'other'], 'unknown netdev group "other"; expected mgmt or page-pool'],
    ['netdev', ['dev-get', '{}'], 'missing attribute ifindex'],
    ['nlctrl', ['getfamily', '{"family-name":"nothing"}'], 'ENOENT'],
  ])('refuses %s %j', async (family, args, words) => {
    const { code, stdout, stderr } = await run(family, ...args);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain(words);
    expect(stderr.trimEnd()).not.toContain('\n');
  });

  test.each([
    [
      '{name: nothing, attribute-sets: [], operations: {list: [{name: get, do: {}}]}}',
      'no generic netlink family nothing',
    ],
    [
      '{name: netdev, attribute-sets: [], operations: {list: [{name: get, value: 200, do: {}}]}}',
      'has no get (command 200)',
    ],
    [
      '{name: netdev, attribute-sets: [], operations: {list: [{name: get, flags: [admin-perm], dump: {}}]}}',
      'add --force',
    ],
  ])('refuses the operation of %s', async (text, words) => {
    const result = await lab.portstate(['netlink', '--spec', await lab.write('own.yaml', text), 'get']);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  });

  test('--subscribe ends after --count, and decodes an event that the spec lacks', async () => {
    const name = 'acl_region_rehash_interval';
    let result: CliResult | undefined;
    const ended = run('devlink', '--subscribe', 'config', '--count', '1', '--json').then((ran) => (result = ran));
    // devlink sends nothing for a value that is already set.
    let value = 4000;
    await lab.until(async () => {
      await lab.sh(`devlink dev param set ${HANDLE} name ${name} value ${value++} cmode runtime`);
      return result !== undefined;
    });
    const { code, json } = await ended;
    expect(code).toBe(0);
    expect(json).toMatchObject({
      format_version: 1,
      event: { command: 40, attributes: { ...DEVICE, param: { 'param-name': name } } },
    });
  });

  test('--subscribe ends once its reader has gone', async () => {
    const listener = await lab.spawn(['netlink', '--spec', specOf('netdev'), '--subscribe', 'mgmt']);
    await lab.until(() => listener.stderr.includes('Listening'));
    await listener.closeOutput();
    await lab.sh('ip link add short type dummy; ip link del short');
    expect((await listener.done).code).toBe(0);
  });

  test('--subscribe prints events until Ctrl-C', async () => {
    const listener = await lab.spawn(['netlink', '--spec', specOf('netdev'), '--subscribe', 'mgmt']);
    await lab.until(() => listener.stderr.includes('Listening'));
    const [{ ifindex }] = await tool('ip link add short type dummy; ip -j link show short; ip link del short');
    await lab.until(() => listener.stdout.includes('dev-del-ntf'));
    await listener.kill('SIGINT');
    expect((await listener.done).code).toBe(0);
    const events = listener.stdout.split('---\n').slice(1);
    expect(events.map((event) => parse(event))).toMatchObject([
      { name: 'dev-add-ntf', attributes: { ifindex } },
      { name: 'dev-del-ntf', attributes: { ifindex } },
    ]);
  });
});
