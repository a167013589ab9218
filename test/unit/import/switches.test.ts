/** NVUE, and the ways in which SONiC's files name a cage. */
import { describe, expect, test } from 'vitest';
import { imported, inline, matching, refusalOf, sample } from './helpers.js';

const usual = { mtu: 9216, admin: 'up' };

describe('NVUE', () => {
  test('overlapping keys merge, and its defaults are spelled out', () => {
    expect(imported(sample('startup.yaml')).ports).toEqual({
      swp1: { split: 4, speed: 25000, ...usual },
      swp2: { absent: true },
      swp5: { speed: 'auto', description: 'to the spine', ...usual },
      swp6: { mtu: 1500, admin: 'down' },
      swp7: { mtu: 9000, admin: 'up' },
    });
  });

  test('YAML may be pasted with the command that printed it', () => {
    const pasted = `admin@leaf1:~$ sudo cat /etc/nvue.d/startup.yaml\n${sample('startup.yaml').content}admin@leaf1:~$ `;
    expect(imported(inline(pasted)).ports).toEqual(imported(sample('startup.yaml')).ports);
  });

  test('pasted commands, of which unset undoes an earlier one', () => {
    const { ports, notes } = imported(sample('nv-set.txt'));
    expect(ports).toEqual({
      swp3: { split: 2, speed: 50000, ...usual },
      swp4: { mtu: 1500, admin: 'up', description: 'rack 7' },
    });
    expect(notes).toEqual(matching(/:2: swp4: "link speed 50G" gives way to nv-set.txt:4/));
  });

  test('a type in capitals or a mistyped one loses no port, and an empty description clears nothing', () => {
    const { ports, notes } = imported(
      inline('- set: { interface: { swp1: { type: SWP, description: }, swp2: { type: spw } } }'),
    );
    expect([ports, notes]).toEqual([{ swp1: usual, swp2: usual }, matching(/swp2: "type spw" .*unknown/)]);
  });

  test('a port whose only setting is unset keeps the defaults, until it is unset itself', () => {
    const content =
      'nv set interface swp1-2 link state down\nnv unset interface swp1-2 link state\nnv unset interface swp2';
    expect(imported(inline(content)).ports).toEqual({ swp1: usual });
  });

  test('of a speed and autoneg, the later nv set line wins', () => {
    const [autoneg, speed] = ['auto-negotiate on', 'speed 40G'].map((words) => `nv set interface swp1 link ${words}\n`);
    const forced = imported(inline(autoneg + speed));
    expect(forced.ports).toEqual({ swp1: { ...usual, speed: 40000 } });
    expect(forced.notes).toEqual(matching(/^in:1: .*gives way to in:2/));
    expect(imported(inline(speed + autoneg)).ports.swp1).toMatchObject({ speed: 'auto' });
  });

  test('nv config detach is listed', () => {
    const { notes } = imported(inline('nv set interface swp1 link mtu 1500\nnv config detach'));
    expect(notes).toEqual(matching(/^in:2: .*discards/));
  });

  test('net add lines have no default MTU', () => {
    const content =
      'net add interface swp3 breakout 2x50G\nnet add interface swp5-6 link speed 25000\nnet add bond b1 bond slaves swp6\nnet add bond b1 mtu 9000';
    expect(imported(inline(content)).ports).toEqual({
      swp3: { split: 2, speed: 50000 },
      swp5: { speed: 25000, admin: 'up' },
      swp6: { speed: 25000, mtu: 9000, admin: 'up' },
    });
  });
});

describe('SONiC', () => {
  const json = (PORT: object, more = {}) => inline(JSON.stringify({ PORT, ...more }));
  const table = (...rows: string[]) => inline(['# name lanes alias index', ...rows].join('\n'));

  test('port_config.ini alone does not say whether a port is up', () => {
    expect(imported(sample('port_config.ini')).ports).toEqual({
      p1: { split: 2, speed: 50000 },
      p2: { split: 1, speed: 100000 },
    });
  });

  test('port_config.ini gives the index, and the JSON wins in either order', () => {
    const files = [
      json({ Ethernet0: { lanes: '0,1,2,3', alias: 'etp1', admin_status: 'up' }, Ethernet4: { speed: '40000' } }),
      sample('port_config.ini'),
    ];
    for (const order of [files, files.toReversed()]) {
      const { p1, p2 } = imported(...order).ports;
      expect([p1.split, p1.admin, p2]).toEqual([1, 'up', { split: 1, speed: 40000, admin: 'down' }]);
    }
  });

  test.each([
    [
      "Arista's suffix is a lane",
      ['Ethernet8 9,10 Ethernet3/1', 'Ethernet10 11,12 Ethernet3/3', 'Ethernet12 13,14,15,16 Ethernet4/1'],
      { p3: { split: 2 }, p4: { split: 1 } },
    ],
    ['aliases show that indexes count from 0', ['Ethernet4 4,5,6,7 etp2 1'], { p2: { split: 1 } }],
    ['half a cage is left out', ['Ethernet0 0,1 etp1a 1', 'Ethernet4 4,5,6,7 etp2 2'], { p2: { split: 1 } }],
    [
      'two of four subports are no split by two',
      ['Ethernet0 0 x 1', 'Ethernet1 1 x 1', 'Ethernet4 4,5,6,7 x 2'],
      { p2: { split: 1 } },
    ],
    ['a stray 0 shifts nothing', ['Ethernet0 0 x 1', 'Ethernet1 1 x 0'], { p1: { split: 1 } }],
    [
      'a partial file marks no cage absent',
      [0, 1, 2, 3].map((lane) => `Ethernet${8 + lane} ${lane} x 3`),
      { p3: { split: 4 } },
    ],
  ])('%s', (_, rows, ports) => {
    expect(imported(table(...rows)).ports).toEqual(ports);
  });

  test("a port channel's MTU reaches its members, and a table of queues is listed", () => {
    const { ports, notes } = imported(
      json(
        { Ethernet0: { index: '1' }, Ethernet4: { index: '2' } },
        {
          PORTCHANNEL: { PortChannel1: { mtu: '9100' }, PortChannel2: { mtu: '9000', members: ['Ethernet4'] } },
          PORTCHANNEL_MEMBER: { 'PortChannel1|Ethernet0': {} },
          QUEUE: { 'Ethernet0|3': {} },
        },
      ),
    );
    expect([ports.p1.mtu, ports.p2.mtu, notes]).toEqual([9100, 9000, matching(/"QUEUE" is not carried over/)]);
  });

  test('a row without lanes is refused with its line', () => {
    expect(refusalOf('Ethernet0 0,1 etp1\nEthernet4 etp2')).toEqual(
      matching(/^in:2: expected a port's name and its lanes/),
    );
  });
});
