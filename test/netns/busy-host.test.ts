/** A rollback while another program keeps changing what is on other interfaces, and so disturbs the kernel's dumps. */
import { beforeEach, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';

const ns = useNamespace();

const AGENT = 'test/netns/busy-host-agent.ts';
const RTM_NEW = { link: 16, address: 20, route: 24, nexthop: 104 };
const DOWN = 'ports: { p0: { admin: down } }';

const times = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => `${line(n)}\n`).join('');
const host = (n: number) => `${n >> 7}.${(n & 127) + 3}`;

const nexthop = (n: number) => `nexthop replace id ${n + 1} via 10.1.${host(n)} dev p1 proto zebra`;
const neighbour = (port: number, n: number) => `10.${port}.${host(n)} lladdr 02:00:00:00:00:07 dev p${port}`;
const comeAndGo = (count: number, line: (verb: string, n: number) => string) =>
  ['add', 'delete'].map((verb) => times(count, (n) => line(verb, n)));

const OWN_NEXTHOP = 'nexthop add id 900000 via 10.0.0.9 dev p0\nroute add 192.0.2.0/24 nhid 900000\n';
const ADDRESSES = comeAndGo(5, (verb, n) => `address ${verb} 10.3.${host(n)}/32 dev p1`);
const LINKS = ['link add brief type veth peer name other\n', 'link delete brief\n'];
/** The kernel loses its place among IPv6 routes only when one is added or replaced, so each turn ends with that. */
const ROUTES = comeAndGo(10, (verb, n) => `route ${verb} 2001:db8:a:${n}::/64 via 2001:db8:1::1 proto bgp`).map(
  (turn) => `${turn}route replace 2001:db8:b::/64 via 2001:db8:1::1 proto bgp\n`,
);
const NEIGHBOURS = comeAndGo(1000, (verb, n) => `neighbour ${verb} ${neighbour(1, n)} proto zebra`);

const batch = async (commands: string) => ns.sh(`ip -batch ${await ns.write('batch', commands)}`);

async function onPort() {
  const text = await ns.sh(`
    ip -o address show dev p0 scope global; ip nexthop show dev p0
    for family in -4 -6; do ip $family route show dev p0; done
    ip neighbour show dev p0 nud permanent | sort`);
  return text.split('\n');
}

async function expectBack(before: string[]) {
  expect(await ns.sh('ip route show default')).toContain('via 10.0.0.1 dev p0');
  expect(await onPort()).toEqual(before);
}

beforeEach(async () => {
  await ns.reset();
  await ns.sh(`
    echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad
    for n in 0 1; do
      ip link add p$n type veth peer name far$n; ip link set p$n up; ip link set far$n up
      ip address add 10.$n.0.2/16 dev p$n; ip address add 2001:db8:$n::2/64 dev p$n
    done`);
  await ns.waitForCarrier('p0', 'p1');
  await ns.sh('ip route add default via 10.0.0.1');
  expect((await ns.portstate(['apply'], { config: 'ports: { far1: { description: far } }' })).code).toBe(0);
});

test('the timer rolls back while a daemon is busy with everything', async () => {
  await batch(times(10_000, nexthop) + OWN_NEXTHOP + times(1000, (n) => `neighbour add ${neighbour(0, n)}`));
  const before = await onPort();
  await ns.write('churn', [...ADDRESSES, ...ROUTES, ...NEIGHBOURS, ...LINKS, times(10_000, nexthop)].join(''));
  await ns.sh(`touch busy; flock churn timeout 30 sh -c 'while [ -e busy ]; do ip -batch churn; done' >errors 2>&1 &`);
  const child = await ns.spawn(['apply', '--force', '--confirm', '200ms'], { config: DOWN });
  const { code, stderr } = await child.done;
  expect(code, stderr).toBe(0);
  await ns.until(async () => (await ns.sh('ip route show 192.0.2.0/24')) !== '');
  // The stock tools skip entries too, so they judge once the daemon has stopped.
  await ns.sh(`flock ${ns.stateDir}/lock true; ! flock -n churn true || exit 1; rm busy; flock churn true`);
  expect(await ns.read('errors')).toBe('');
  await expectBack(before);
});

test.each<[keyof typeof RTM_NEW, string, string[]]>([
  ['nexthop', times(2000, nexthop) + OWN_NEXTHOP, [times(1, nexthop)]],
  ['address', times(1000, (n) => `address add 10.2.${host(n)}/32 dev far${n % 2}`), ADDRESSES],
  ['link', times(75, (n) => `link add idle${n} link far1 type macvlan`), LINKS],
  ['route', times(1000, (n) => `route add 2001:db8:f:${n}::/64 via 2001:db8:0::1`), ROUTES],
])('a rollback puts everything back although every %s dump is disturbed', async (kind, standing, turns) => {
  await batch(standing);
  const before = await onPort();
  const succeeds = async (...args: string[]) => {
    const { code, output, changes } = await ns.run(AGENT, 'runDisturbed', args, ns.stateDir, RTM_NEW[kind], turns);
    expect(code, output).toBe(0);
    return changes;
  };
  await ns.run(AGENT, 'startOver');
  expect(await succeeds('apply', '--force', await ns.write('down.yaml', DOWN))).toBeGreaterThan(0);
  expect(await ns.sh('ip route show default')).toBe('');
  expect(await succeeds('rollback', '--force')).toBeGreaterThan(0);
  await expectBack(before);
});
