import { expect, test } from 'vitest';
import { runCli } from '../../support/index.js';
import { imported, inline, matching, refusalOf, sample } from './helpers.js';

test('variables, wrappers and long flags are followed, queries are skipped, and the last value wins', () => {
  const { ports, notes } = imported(sample('tune.sh'));
  expect(ports).toEqual({
    eno1: { mtu: 9000, admin: 'up', rings: { rx: 4096, tx: 1024 }, features: { gro: false } },
    eno2: { speed: 10000, admin: 'down' },
  });
  expect(notes).toEqual(matching(/:4: eno1: "rings.rx" gives way/));
});

test.each([
  ['ip link set $1 mtu 1400', /only running it could tell what \$1 is/],
  ['ip link set `cat name` mtu 1400', /only running it could tell/],
  ['for port in eno1; do ip link set $port mtu 1400; done', /loops are not followed/],
  ['if [ -f /x ]; then ip link set eno1 mtu 1400; fi', /only under a condition/],
  ['[ -f /x ] && ip link set eno1 mtu 1400', /only under a condition/],
  ['tune() { ip link set eno1 mtu 1400; }', /functions are not followed/],
  ['echo 1400 > /sys/class/net/eno1/mtu', /what it writes to a file/],
  ['echo "ip link set eno1 mtu 1400" >> /etc/rc.local', /what it writes to a file/],
  ['sed -i s/9000/1400/ /etc/network/interfaces', /what it writes to a file/],
  ['{ echo 1400; } > /sys/class/net/eno1/mtu', /what it writes to a file/],
  ['cd /sys/class/net/eno1; echo 1400 > mtu; echo done > /dev/null 2>&1', /what it writes to a file/],
  ['echo 1400 > /sys/class/net/logs0/mtu', /what it writes to a file/],
  ['trap "ip link set eno1 down" EXIT', /traps are not followed/],
  ['exit; ip link set eno1 mtu 1400', /the script ends on line 2/],
])('%s is listed, and not followed', (line, why) => {
  const { ports, notes } = imported(inline(`ip link set eno1 mtu 9000\n${line}`));
  expect([ports, notes]).toEqual([{ eno1: { mtu: 9000 } }, matching(new RegExp(`^in:2: .*${why.source}`))]);
});

test("a link that the script adds is no port, and a bond's MTU reaches its member", () => {
  const content = 'ip link add lag type bond\nip link set eno1 master lag\nip link set lag mtu 9000 up';
  expect(imported(inline(content)).ports).toEqual({ eno1: { mtu: 9000, admin: 'up' } });
});

test('dcb and devlink commands', () => {
  const content =
    'dcb pfc set dev swp1 prio-pfc all:off 3:on\ndevlink sb pool set pci/0000:03:00.0 pool 0 size 96000 thtype dynamic';
  expect(imported(inline(content)).config).toMatchObject({
    ports: { swp1: { dcb: { pfc: { 'prio-pfc': { 0: false, 3: true } } } } },
    devices: { 'pci/0000:03:00.0': { pools: { 0: { size: 96000, thtype: 'dynamic' } } } },
  });
});

test('a split by index needs a switch to name its cage', async () => {
  const stdin = 'devlink port split pci/0000:03:00.0/57 count 2\n';
  expect(refusalOf(stdin)).toContainEqual(expect.stringMatching(/^in:1: .*which cage has index 57.*--simulate/));
  const { json } = await runCli(['import', '--json', '--simulate', 'sn2700', '-'], { stdin });
  expect(json.config.ports).toEqual({ swp3: { split: 2 } });
});

test('text that is not shell is refused with its line', () => {
  expect(refusalOf('ip link set eno1 up\nip link set eno1 alias "open')).toEqual(matching(/^in:2: not valid shell/));
});

test.each([
  '((M += 100))',
  ': $((M++))',
  'let M=M+1',
  'printf -v M 9000',
  'export "M=9000"',
  'f() { read M; }; M=1500',
])('after %s, the old value of the variable is not used', (line) => {
  const { ports, notes } = imported(inline(`ip link set eno1 up\nM=1500\n${line}\nip link set eno1 mtu $M`));
  expect([ports, notes]).toEqual([{ eno1: { admin: 'up' } }, matching(/^in:4: .*could tell what \$M is/)]);
});

test.each(['M=9000 | true', 'M=9000 &', ': $((M + 1))'])('%s leaves the variable as it was', (line) => {
  expect(imported(inline(`#!/bin/sh\nM=1500\n${line}\nip link set eno1 mtu $M`)).ports).toEqual({
    eno1: { mtu: 1500 },
  });
});

test('what ovs-vsctl makes is no port', () => {
  const content = `ovs-vsctl --may-exist add-br br1
ovs-vsctl add-port br1 mgmt -- set Interface mgmt type=internal
ip link set br1 up; ip link set mgmt up; ip link set eno1 up`;
  const { ports, notes } = imported(inline(`#!/bin/sh\n${content}`));
  expect(ports).toEqual({ eno1: { admin: 'up' } });
  expect(notes).toContainEqual(expect.stringMatching(/^in:3: "ovs-vsctl add-port.* is not carried over/));
});

test('ip reads an MTU in octal or hexadecimal', () => {
  const { ports } = imported(inline('ip link set eno1 mtu 02000\nip link set eno2 mtu 0x2328'));
  expect(ports).toEqual({ eno1: { mtu: 1024 }, eno2: { mtu: 9000 } });
});
