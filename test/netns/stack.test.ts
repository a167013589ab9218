/** What stands on a port, as far as a veth, a bridge and a macvlan can show it. */
import { describe, expect, test } from 'vitest';
import { wrap } from '../../src/base/envelope.js';
import { useNamespace } from '../support/index.js';
import { networkDump } from '../support/network-dump.js';
import { undoPointIn } from '../support/undo-point.js';

const ns = useNamespace();

const DOWN = 'ports: { p0: { admin: down } }';

/** Two lit ports with addresses, and an apply behind them, so that the next is not the first since boot. */
async function start(script = '') {
  await ns.reset();
  await ns.sh(`
    for n in 0 1; do
      ip link add p$n mtu 9000 type veth peer name far$n mtu 9000
      ip link set p$n up; ip link set far$n up
      ip address add 10.0.$n.2/24 dev p$n; ip address add 2001:db8:$n::2/64 dev p$n nodad
    done
    ${script}`);
  await apply('ports: { far1: { description: far } }');
  return networkDump(ns);
}

async function apply(config: string, ...flags: string[]) {
  const result = await ns.portstate(['apply', ...flags], { config });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result;
}

async function rollback(code: number, ...flags: string[]) {
  const result = await ns.portstate(['rollback', '--json', ...flags]);
  expect(result.code, result.stdout + result.stderr).toBe(code);
  return result.json;
}

async function letTimerUndo(config: string, meanwhile = '') {
  const child = await ns.spawn(['apply', '--confirm', meanwhile ? '2s' : '200ms'], { config });
  expect((await child.done).code).toBe(0);
  if (meanwhile) await ns.sh(`flock ${ns.stateDir}/lock sh -ec '${meanwhile}'`);
  const window = () => ns.read(`${ns.stateDir}/ledger.json`);
  await ns.until(async () => (await window()).includes('expired'));
  return window();
}

const RICH = `
  ip address add 2001:db8:0::3/64 dev p0 nodad preferred_lft 0
  ip address add 2001:db8:5::1 peer 2001:db8:5::2 dev p0 nodad noprefixroute
  ip address add 2001:db8:6::2/64 dev p0
  ip route add default via 10.0.0.1 metric 20 proto static
  ip route add 192.0.2.9 dev p0; ip route add 192.0.2.128/25 via 192.0.2.9 src 10.0.0.2
  ip route add 198.51.100.0/24 via 10.0.0.1 table 1000 mtu lock 1400 initcwnd 20 congctl reno
  ip route add 198.51.100.0/24 tos 0x10 via 172.16.0.1 dev p0 onlink
  ip route add 198.51.101.0/24 nexthop via 10.0.0.1 weight 3 nexthop via 10.0.0.9 weight 5
  ip route add 198.51.102.0/24 nexthop via 10.0.0.1 weight 3 nexthop via 10.0.1.1
  ip route add 198.51.103.0/24 via inet6 2001:db8:0::1
  ip route add 198.51.104.0/24 via 10.0.0.1; ip route append 198.51.104.0/24 via 10.0.1.1
  ip route add 198.51.105.0/24 via 10.0.1.1; ip route append 198.51.105.0/24 via 10.0.0.1
  ip route add local 203.0.113.7 dev p0 table 7
  ip -6 route add default via fe80::1 dev p0 pref high
  ip -6 route add 2001:db8:a::/48 nexthop via 2001:db8:0::1 weight 2 nexthop via 2001:db8:0::9
  while [ -n "$(ip address show tentative)" ]; do sleep 0.1; done
  ip -6 route add 2001:db8:b::/48 via 2001:db8:1::1 src 2001:db8:0::2
  ip -6 route add 2001:db8:c::/48 via 2001:db8:0::1 src 2001:db8:6::2
  ip nexthop add id 7 via 10.0.0.1 dev p0; ip nexthop add id 8 via 10.0.1.1 dev p1 proto static
  ip nexthop add id 9 via 10.0.0.9 dev p0; ip nexthop add id 6 via 2001:db8:0::1 dev p0
  ip nexthop add id 2 group 7,4/8; ip nexthop add id 3 group 7/9 type resilient buckets 16
  for id in 2 3 7; do ip route add 203.0.$id.0/24 nhid $id; done; ip -6 route add 2001:db8:d::/48 nhid 6
  ip neighbour add 10.0.0.7 lladdr 02:00:00:00:00:07 dev p0
  ip neighbour add 2001:db8:0::7 lladdr 02:00:00:00:00:07 dev p0 router
  ip neighbour add proxy 10.0.0.77 dev p0`;

test('a port that was down keeps its IPv6 address and neighbour when its raising is undone', async () => {
  const before = await start(`
    ip link set p0 down
    ip address add 2001:db8:7::2/64 dev p0 nodad
    ip neighbour add 2001:db8:7::7 lladdr 02:00:00:00:00:07 dev p0`);
  await apply('ports: { p0: { admin: up } }');
  await ns.sh('ip route add 192.0.2.0/24 via 10.0.0.1');
  await rollback(0);
  expect(await networkDump(ns)).toEqual(before);
});

describe('a port that is taken down', () => {
  test('gets every address, route, nexthop and neighbour back from the timer, with all attributes', async () => {
    const before = await start(RICH);
    const plan = await ns.portstate(['plan', '--json'], { config: DOWN });
    expect(plan.json.operations[0].irreversible).toEqual([]);
    expect(plan.json.operations[0].notes.join('\n')).toMatch(/p0 loses routes .*\d+ more/);
    expect(await letTimerUndo(DOWN)).toContain('"outcome":"changed"');
    expect(await networkDump(ns)).toBe(before);
  });

  test('gets them back when a later write fails', async () => {
    const before = await start(RICH);
    const config = 'ports: { p0: { admin: down }, far0: { description: dark } }';
    const { code, stdout } = await ns.portstate(['apply', '--require-link', '4s'], { config });
    expect([code, stdout]).toEqual([1, expect.stringContaining('the ports are as they were')]);
    expect(await networkDump(ns)).toBe(before);
  });

  test('gets addresses and routes back from a rollback by hand only with --force', async () => {
    const before = await start(
      'ip route add default via 10.0.0.1; ip neighbour add 10.0.0.7 lladdr 2:0:0:0:0:7 dev p0',
    );
    await apply(DOWN);
    expect((await ns.portstate(['rollback', '--dry-run'])).stdout).toContain('only with --force: p0 gets back route');
    expect((await rollback(3)).left).toEqual([
      'p0 has lost address 2001:db8::2/64 (rollback --force puts it back)',
      'p0 has lost route default via 10.0.0.1 (rollback --force puts it back)',
    ]);
    expect(await ns.sh('ip route show default; ip neighbour show nud permanent')).toMatch(/^10.0.0.7 .*\n$/);
    expect((await rollback(0, '--force')).outcome).toBe('changed');
    expect(await networkDump(ns)).toBe(before);
    expect((await rollback(0)).outcome).toBe('unchanged');
  });

  test.each(['rollback', 'apply'])('gets them back from %s after kill -9', async (command) => {
    const before = await start(RICH);
    const config = 'ports: { p0: { admin: down }, far0: { description: dark } }';
    const child = await ns.spawn(['apply', '--require-link', '1m'], { config });
    await ns.until(async () => (await ns.sh('ip link show far0')).includes('dark'));
    await child.kill('SIGKILL');
    await child.done;
    if (command === 'rollback') await rollback(0);
    else await apply('ports: { p0: { admin: up }, far0: { description: "" } }');
    expect(await networkDump(ns)).toBe(before);
  });

  test('never gets a leased address back, nor a route that needs one, and both are marked and listed', async () => {
    await start(`
      ip address add 10.9.0.2/24 dev p0 valid_lft 600 preferred_lft 600; ip route add default via 10.9.0.1
      ip address add 2001:db8:9::2/64 dev p0 valid_lft 600 preferred_lft 600 nodad`);
    const plan = await ns.portstate(['plan', '--json'], { config: DOWN });
    expect(plan.json.operations[0].irreversible).toEqual([
      'p0 loses address 2001:db8:9::2/64',
      'p0 loses route default via 10.9.0.1',
    ]);
    await apply(DOWN);
    expect((await rollback(3, '--force')).left).toEqual([
      'p0 has lost address 2001:db8:9::2/64',
      'p0 has lost route default via 10.9.0.1',
    ]);
    expect(await ns.sh('ip route show default; ip -6 -o address show dev p0 scope global')).toMatch(
      /^\d+: p0 +inet6 2001:db8::2\/64 .*\n$/,
    );
  });

  test('leaves the routes and nexthops of a daemon out of the plan, the journal and the snapshot', async () => {
    await start(`
      ip route add 203.0.113.0/24 via 10.0.0.1 proto bgp; ip route add 203.0.114.0/24 via 10.0.0.1 proto dhcp
      ip nexthop add id 4242 via 10.0.0.1 dev p0 proto zebra; ip route add 203.0.115.0/24 nhid 4242 proto bgp`);
    const snapshot = await ns.portstate(['snapshot']);
    const { stdout } = await apply(DOWN);
    const stored = await ns.sh(`cat ${undoPointIn(ns.stateDir)} ${ns.stateDir}/*.json`);
    expect(snapshot.stdout + stdout + stored).not.toMatch(/203\.0\.|"4242"/);
    await rollback(0, '--force');
    expect(await ns.sh('ip route show root 203.0.0.0/16; ip nexthop')).toBe('');
  });

  test('leaves alone what another program has removed or replaced meanwhile', async () => {
    await start(
      'ip address add 10.7.0.2/24 dev p0; ip route add default via 10.0.0.1; ip route add 10.8.0.0/16 dev p0',
    );
    const others = `ip address del 10.7.0.2/24 dev p0; ip route add default via 10.0.1.1
      ip route add 10.8.0.0/16 dev p1 proto bgp`;
    expect(await letTimerUndo(DOWN, others)).toContain('"outcome":"changed"');
    expect(await ns.sh('ip route show default; ip route show 10.8.0.0/16; ip address show to 10.7.0.2')).toMatch(
      /^default via 10.0.1.1 dev p1 \n10.8.0.0\/16 dev p1 proto bgp scope link \n$/,
    );
  });

  test('gets back a static route that stood beside one of another protocol, or had replaced one', async () => {
    const before = await start(`
      ip route add default via 10.0.0.1; ip route append default via 10.0.1.1 proto dhcp
      ip route replace 10.0.0.0/24 dev p0 mtu 1400
      ip -6 route add default dev p1 proto ra; ip -6 route append default via 2001:db8::1`);
    await letTimerUndo(DOWN);
    expect(await networkDump(ns)).toBe(before);
  });

  test('leaves an IPv4 route alone from which another program has taken the dead hop', async () => {
    await start('ip route add 192.0.2.0/24 nexthop via 10.0.0.1 nexthop via 10.0.1.1');
    await letTimerUndo(DOWN, 'ip route replace 192.0.2.0/24 via 10.0.1.1');
    expect(await ns.sh('ip route show 192.0.2.0/24')).toBe('192.0.2.0/24 via 10.0.1.1 dev p1 \n');
  });

  test('does not miss the routes of an address that has moved away since', async () => {
    await start('ip address add 10.9.0.2/24 dev p0; ip route add 192.0.2.0/24 via 10.9.0.1');
    await apply(DOWN);
    await ns.sh('ip address del 10.9.0.2/24 dev p0');
    await rollback(0, '--force');
    expect(await ns.sh('ip route show 192.0.2.0/24')).toBe('');
  });

  test('by a run that recorded no stack is raised again, and its losses are listed', async () => {
    await start('ip route add default via 10.0.0.1');
    await apply(DOWN);
    const file = undoPointIn(ns.stateDir);
    const text = JSON.stringify(JSON.parse(await ns.read(file)), (key, value) => {
      if (key === 'netdev:p0' && value.usage) value.usage.routes = ['default via 10.0.0.1'];
      return key === 'stack' ? undefined : value;
    });
    await ns.write(file, wrap('undo', JSON.parse(text).content, false));
    expect((await rollback(3, '--force')).left).toEqual([
      'p0 has lost address 2001:db8::2/64',
      'p0 has lost route default via 10.0.0.1',
    ]);
    expect(await ns.sh('ip link show p0')).toContain(',UP');
  });

  test('is planned from a snapshot as on the machine', async () => {
    await start(`${RICH}\nip address add 2001:db8:9::2/64 dev p0 valid_lft 600 preferred_lft 600 nodad`);
    const file = await ns.write('host.json', (await ns.portstate(['snapshot'])).stdout);
    const here = await ns.portstate(['plan', '--json'], { config: DOWN });
    const there = await ns.portstate(['plan', '--json', '--simulate', file], { config: DOWN });
    expect(there.json.operations).toEqual(here.json.operations);
  });
});

describe('a route with several hops', () => {
  const ECMP = `
    ip route add 192.0.2.0/24 nexthop via 10.0.0.1 weight 3 nexthop via 10.0.1.1
    ip -6 route add 2001:db8:a::/48 nexthop via 2001:db8::1 weight 3 nexthop via 2001:db8:1::1`;
  const ONE_DEAD = `${ECMP}; ip link set p1 down`;
  const DEAD_HOPS = 'hops via 10.0.1.1 of route 192.0.2.0/24, via 2001:db8:1::1 of route 2001:db8:a::/48 metric 1024';
  const LEFT = [`p1 has lost ${DEAD_HOPS} (the kernel takes no dead hop back)`];
  const LIVE_HOPS = /^192.0.2.0\/24 via 10.0.0.1 dev p0 \n2001:db8:a::\/48 via 2001:db8::1 dev p0 .*\n$/;
  const routes = () => ns.sh('ip route show 192.0.2.0/24; ip -6 route show 2001:db8:a::/48');
  const planned = async (config: string, ...flags: string[]) =>
    (await ns.portstate(['plan', '--json', ...flags], { config })).json.operations;

  test.each([DOWN, 'ports: { p0: { admin: down }, p1: { mtu: 1400 } }'])(
    'gets its live hop back, and the dead one is listed: %s',
    async (config) => {
      await start(ONE_DEAD);
      await apply(config, '--confirm', '1m');
      expect(await routes()).toBe('');
      expect((await rollback(3)).left).toEqual(LEFT);
      expect(await routes()).toMatch(LIVE_HOPS);
      expect(await ns.sh('ip link show p1')).not.toContain(',UP');
    },
  );

  test('is in the plan that shuts its last live hop, also from a snapshot, and the dead hop is marked', async () => {
    await start(ONE_DEAD);
    const operations = await planned(DOWN);
    expect(operations[0].notes.join('\n')).toContain('p0 loses routes 192.0.2.0/24 via');
    expect(operations[0].irreversible).toEqual([`p1 loses ${DEAD_HOPS}`]);
    const file = await ns.write('host.json', (await ns.portstate(['snapshot'])).stdout);
    const [simulated] = await planned(DOWN, '--simulate', file);
    expect(simulated.notes).toEqual(operations[0].notes);
    expect(simulated.irreversible).toEqual([expect.stringMatching(/^p1 loses hops .*192.0.2.0.*2001:db8:a::/)]);

    await apply(DOWN);
    expect((await ns.portstate(['rollback', '--dry-run'])).stdout).toContain(`undone: p1 has lost ${DEAD_HOPS}`);
    expect((await rollback(3, '--force')).left).toEqual(LEFT);
    expect(await routes()).toMatch(LIVE_HOPS);
  });

  test('is in the plan that shuts one hop after the other, as is a nexthop group', async () => {
    await start(`${ECMP}
      ip nexthop add id 7 via 10.0.0.1 dev p0; ip nexthop add id 8 via 10.0.1.1 dev p1; ip nexthop add id 9 group 7/8`);
    const [first, second] = await planned('ports: { p0: { admin: down }, p1: { admin: down } }');
    expect(first.notes.join('\n')).not.toContain('route');
    expect(second.notes.join('\n')).toMatch(/p1 loses nexthops 8, 9\np1 loses routes 192.0.2.0\/24 via/);
    expect([first.irreversible, second.irreversible]).toEqual([[], []]);
  });

  test('moves to the hop that an apply raises and back, and every hop that this costs is named', async () => {
    await start(ONE_DEAD);
    const { stdout } = await apply('ports: { p0: { admin: down }, p1: { admin: up } }');
    expect(await routes()).toContain('via 10.0.1.1 dev p1');
    expect(stdout.includes('p0 has lost hop via 10.0.0.1')).toBe(!(await routes()).includes('via 10.0.0.1'));
    const { json } = await ns.portstate(['rollback', '--json', '--force']);
    expect(await routes()).toMatch(/via 10.0.0.1 dev p0.*via 2001:db8::1 dev p0/s);
    for (const hop of ['via 10.0.1.1', 'via 2001:db8:1::1'])
      expect(json.left.join().includes(`${hop} of route`), hop).toBe(!(await routes()).includes(hop));
  });

  test('comes back without an IPv6 hop whose link has lost its address, though that hop is not dead', async () => {
    await start(`${ECMP}; ip link set p1 down; ip link set p1 up`);
    await apply('ports: { p0: { admin: down }, p1: { admin: down } }', '--confirm', '1m');
    expect((await rollback(3)).left).toEqual([expect.stringContaining('p1 has lost hop via 2001:db8:1::1 of route')]);
    expect(await routes()).toContain('2001:db8:a::/48 via 2001:db8::1 dev p0');
  });

  test.each(['up', 'down'])(
    'comes back without a hop that died with the last address of a link whose far end is %s',
    async (far) => {
      await start(`${ECMP}; ip link set far1 ${far}; ip -4 address flush dev p1`);
      expect((await planned(DOWN))[0].irreversible).toEqual(['p1 loses hop via 10.0.1.1 of route 192.0.2.0/24']);
      await apply(DOWN, '--confirm', '1m');
      expect((await rollback(3)).left).toEqual([
        'p1 has lost hop via 10.0.1.1 of route 192.0.2.0/24 (the kernel takes no dead hop back)',
      ]);
      expect(await routes()).toContain('192.0.2.0/24 via 10.0.0.1 dev p0');
    },
  );

  test('keeps a dead IPv6 hop that the kernel has left when the live one comes back', async () => {
    await start(ONE_DEAD);
    const hops = async () => (await routes()).split('\n').sort();
    const before = await hops();
    await apply('ports: { p0: { mtu: 1200 } }', '--confirm', '1m');
    await rollback(0);
    expect(await hops()).toEqual(before);
  });

  test('is not called lost for one missing hop, and nor is a nexthop group', async () => {
    const before = await start(`
      ip nexthop add id 7 via 10.0.0.1 dev p0; ip nexthop add id 8 via 10.0.1.1 dev p1; ip nexthop add id 9 group 7/8`);
    await apply(DOWN);
    expect((await rollback(3)).left).toContain('p0 has lost hop 7 of nexthop 9 (rollback --force puts it back)');
    await rollback(0, '--force');
    expect(await networkDump(ns)).toBe(before);

    await start(ECMP);
    await apply('ports: { p0: { mtu: 1200 } }');
    expect((await rollback(3)).left).toContain(
      'p0 has lost hop via 2001:db8::1 of route 2001:db8:a::/48 metric 1024 (rollback --force puts it back)',
    );
  });
});

describe('a proxy or managed neighbour', () => {
  const NEIGHBOURS = (link: string) => `
    ip neighbour add proxy 10.0.0.77 dev ${link}; ip neighbour add proxy 2001:db8::77 dev ${link}
    ip neighbour add 10.0.0.8 dev ${link} managed; ip neighbour add 2001:db8::8 dev ${link} managed`;
  const proxies = () => ns.sh('ip neighbour show proxy | sort');
  const managed = () => ns.sh(`ip neighbour show nud all | grep managed | cut -d' ' -f1-3 | sort`);

  test('comes back, and the proxy outlasts the next loss of carrier as it did before', async () => {
    await start(NEIGHBOURS('p0'));
    const flap = () =>
      ns.sh(`
        ip link set far0 down; until ip link show p0 | grep -q 'state .*DOWN'; do sleep 0.05; done
        ip link set far0 up; until ip link show p0 | grep -q 'state UP'; do sleep 0.05; done`);
    await flap();
    const proxiesAfterFlap = await proxies();
    await ns.sh(NEIGHBOURS('p0'));
    const before = [await proxies(), await managed()];
    await apply(DOWN);
    await rollback(0, '--force');
    expect([await proxies(), await managed()]).toEqual(before);
    await flap();
    expect(await proxies()).toBe(proxiesAfterFlap);
  });

  test.each(['up', 'down'])('comes back on a bridge that loses only its carrier, with the far end %s', async (far) => {
    await start(`
      ip link add br0 up type bridge; ip link set p0 master br0; ip link set far0 ${far}
      until ip link show br0 | grep -qi 'state ${far}'; do sleep 0.05; done
      ${NEIGHBOURS('br0')}; ip neighbour add proxy 10.0.0.78 dev p0`);
    const before = [await proxies(), await managed()];
    await apply(DOWN, '--confirm', '1m');
    await ns.until(async () => (await ns.sh('ip link show br0')).includes('state DOWN'));
    await rollback(0);
    expect([await proxies(), await managed()]).toEqual(before);
  });
});

describe('a lower MTU', () => {
  const BRIDGED = `
    ip link add br0 type bridge; ip link set p0 master br0; ip link set br0 up
    ip link add link br0 name m0 up type macvlan; ip address add 2001:db8:7::2/64 dev m0 nodad`;

  test('is named for every device above the port, and a rollback raises them again', async () => {
    const before = await start(BRIDGED);
    const { stdout } = await apply('ports: { p0: { mtu: 1500 } }');
    expect(stdout).toContain('m0 drops from MTU 9000 to 1500');
    expect(await ns.sh('cat /sys/class/net/m0/mtu')).toBe('1500\n');
    await rollback(0);
    expect(await networkDump(ns)).toBe(before);
  });

  test('is not undone on a device whose MTU someone has chosen since', async () => {
    await start(BRIDGED);
    await apply('ports: { p0: { mtu: 1500 } }');
    await ns.sh('ip link set m0 mtu 1400');
    await rollback(0);
    expect(await ns.sh('cat /sys/class/net/{br0,m0}/mtu')).toBe('9000\n1400\n');
  });

  test('below 1280 costs IPv6 at every height, and the timer brings it back', async () => {
    const before = await start(`${BRIDGED}; ip -6 route add default via 2001:db8:7::1`);
    expect(await letTimerUndo('ports: { p0: { mtu: 1200 } }')).toContain('"outcome":"changed"');
    expect(await networkDump(ns)).toBe(before);
  });

  test('gives nothing to a device of the same name that was made on another port since', async () => {
    const macvlan = (port: string) => `ip link add link ${port} name m0 up type macvlan`;
    await start(`${macvlan('p0')}; ip address add 2001:db8:7::2/64 dev m0 nodad`);
    await letTimerUndo('ports: { p0: { mtu: 1200 } }', `ip link del m0; ${macvlan('p1')}`);
    expect(await ns.sh('ip address show dev m0')).not.toContain('2001:db8:7::2');
  });

  test('of a device in another namespace is marked, and listed after a rollback', async () => {
    await start(`
      unshare --net sleep 60 >/dev/null 2>&1 &
      until [ "$(readlink /proc/$!/ns/net)" != "$(readlink /proc/$$/ns/net)" ]; do sleep 0.05; done
      ip link add link p0 name guest netns $! type macvlan; echo $! >guest.pid`);
    const { stdout } = await apply('ports: { p0: { mtu: 1500 } }');
    expect(stdout).toMatch(/cannot be undone: p0 loses MTU 9000 of guest in the namespace of process \d+/);
    expect((await rollback(3)).left).toEqual([expect.stringMatching(/^p0 has lost MTU 9000 of guest in/)]);
    await ns.sh('kill $(cat guest.pid)');
  });
});

test('a rollback by the timer leaves the earlier undo point in place', async () => {
  await start();
  await apply('ports: { p1: { mtu: 4000 } }');
  await letTimerUndo('ports: { p0: { mtu: 2000 } }');
  expect(await ns.sh('cat /sys/class/net/p{0,1}/mtu')).toBe('9000\n4000\n');
  await rollback(0);
  expect(await ns.sh('cat /sys/class/net/p{0,1}/mtu')).toBe('9000\n9000\n');
});
