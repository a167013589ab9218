/** netplan, systemd's .link files, and nmstate inside other objects. */
import { describe, expect, test } from 'vitest';
import { imported, inline, matching, refusalOf, sample } from './helpers.js';

test('netplan: names, a match, and the activation mode', () => {
  expect(imported(sample('netplan.yaml')).config['ports']).toEqual({
    eno1: { admin: 'up', wol: 'g', features: { gro: false } },
    eno2: { mtu: 1400 },
    storage: { match: { driver: 'ice' }, optional: true, mtu: 9000, admin: 'down' },
  });
});

test("netplan: a later file wins, and a bond's MTU reaches a member that a match names", () => {
  const first =
    'ethernets: { a: { match: { name: eno1 } }, eno2: { mtu: 1400 } }\nbonds: { b: { interfaces: [a], mtu: 9000 } }';
  expect(imported(inline(first), inline('ethernets: { eno2: { mtu: 1300 } }')).ports).toEqual({
    eno1: { mtu: 9000, admin: 'up' },
    eno2: { mtu: 1300, admin: 'up' },
  });
});

test('netplan: an activation mode that cannot be read does not raise the port', () => {
  expect(imported(inline('ethernets: { eno1: { mtu: 9000, activation-mode: manuel } }'))).toMatchObject({
    yaml: expect.stringContaining('eno1: { mtu: 9000 }'),
    notes: matching(/expected manual or off/),
  });
});

describe('.link', () => {
  const link = (match: string, keys: string, file?: string) => inline(`[Match]\n${match}\n[Link]\n${keys}`, file);

  test('a match, units, and max', () => {
    const { config, notes } = imported(sample('10-storage.link'));
    expect([config['ports'], notes]).toEqual([
      {
        storage: {
          match: { bus: '0000:3b:00.*', driver: 'ice' },
          optional: true,
          speed: '25G',
          mtu: 8192,
          description: 'storage',
          rings: { rx: 'max' },
          coalesce: { 'rx-usecs': 1000 },
          features: { 'tx-tcp-segmentation': false },
          wol: 'ug',
        },
      },
      [],
    ]);
  });

  test.each([
    ['BitsPerSecond=100000000\nDuplex=half', { speed: 100, duplex: 'half' }],
    ['BitsPerSecond=1G\nAutoNegotiation=yes', { autoneg: true }],
    [
      'Advertise=10baset-half\nAdvertise=\nAdvertise=1000baset-full\nAdvertise=10000basekr-full',
      { advertise: { modes: ['1000baseT/Full', '10000baseKR/Full'] } },
    ],
    ['MTUBytes=1400\nMTUBytes=\\\n 9000\nWakeOnLan=off', { mtu: 9000, wol: '' }],
  ])('%j', (keys, eno1) => {
    expect(imported(link('OriginalName=eno1', keys)).ports).toEqual({ eno1 });
  });

  test('the new name stands in for a condition that we lack, and Site becomes hosts', () => {
    expect(imported(link('Property=ID_VENDOR=x\nHost=db*', 'Name=lan0\nMTUBytes=9000')).documents).toEqual([
      { version: 1, hosts: ['db*'], ports: { lan0: { mtu: 9000 } } },
    ]);
  });

  test('of two files with the same match, the first by name counts', () => {
    const { ports, notes } = imported(
      link('OriginalName=eno1', 'MTUBytes=1400', '20-b.link'),
      link('OriginalName=eno1', 'MTUBytes=9000', '10-a.link'),
    );
    expect([ports, notes[0]]).toEqual([{ eno1: { mtu: 9000 } }, expect.stringContaining('udev uses only 10-a.link')]);
  });

  test.each([
    ['[Match]\nDriver=!ice\n[Link]\nMTUBytes=9000', /cannot find ports by its Driver on line 2/],
    ['[Link]\nMTUBytes=9000', /udev ignores it/],
    ['[Link]\nMTUBytes 9000', /^in:2: expected \[Section\] or Key=value/],
  ])('%j is refused', (content, message) => {
    expect(refusalOf(content)).toContainEqual(expect.stringMatching(message));
  });
});

describe('nmstate', () => {
  const state = (mtu: number) => ({ interfaces: [{ name: 'eno1', mtu }] });
  const ports = { eno1: { mtu: 9000, admin: 'up' } };

  test.each([
    [{ kind: 'List', items: [{ spec: { desiredState: state(9000) } }] }, {}],
    [{ hosts: [{ hostname: 'a', networkConfig: state(9000) }] }, { hosts: ['a'] }],
    [{ kind: 'NodeNetworkState', metadata: { name: 'b' }, status: { currentState: state(9000) } }, { hosts: ['b'] }],
  ])('finds the state in %j', (wrapper, scope) => {
    expect(imported(inline(JSON.stringify(wrapper))).documents).toEqual([{ version: 1, ...scope, ports }]);
  });

  test('finds the state in the text of a Secret, with its lines', () => {
    const content =
      'kind: Secret\nstringData:\n  nmstate: |\n    interfaces:\n    - name: eno1\n      mtu: 9000\n      odd: 1';
    expect(imported(inline(content))).toMatchObject({ ports, notes: matching(/^in:7: eno1: "odd"/) });
  });

  test('a node cannot overrule what holds everywhere', () => {
    const own = { spec: { nodeSelector: { 'kubernetes.io/hostname': 'a' }, desiredState: state(1400) } };
    expect(imported(inline(JSON.stringify([state(9000), own]))).notes).toEqual(
      matching(/"mtu" is not carried over: .*every host/),
    );
  });

  test('an interface that is found by its MAC address gets a match, and the port under a VLAN comes up', () => {
    const mac = '02:00:00:00:00:01';
    const interfaces = [
      { name: 'wan', identifier: 'mac-address', 'mac-address': mac },
      { name: 'v7', type: 'vlan', vlan: { 'base-iface': 'eno2', id: 7 } },
    ];
    expect(imported(inline(JSON.stringify({ interfaces }))).config['ports']).toEqual({
      wan: { match: { mac }, admin: 'up' },
      eno2: { admin: 'up' },
    });
  });
});

test('a stanza that is only there to be inherited is no port', () => {
  const content = 'iface jumbo inet manual\n  mtu 9000\nauto eno1\niface eno1 inet manual inherits jumbo';
  const { ports, notes } = imported(inline(content));
  expect(ports).toEqual({ eno1: { admin: 'up' } });
  expect(notes).toEqual(matching(/^in:1: jumbo is left out/, /^in:4: eno1: "inherits" is not carried over/));
});
