/** The kinds of hardware that the lab does not have. */
import { expect, test } from 'vitest';
import { followRecords, withoutIdleMarks } from '../../../src/ledger/follow/follow-records.js';

const machine = (bootId: string, ports: Record<string, object>, serials: Record<string, string | undefined> = {}) =>
  ({
    bootId,
    ports: Object.fromEntries(
      Object.entries(ports).map(([name, hardware], index) => {
        const id = `netdev:${name}`;
        return [id, { id, ifindex: index + 2, hardware }];
      }),
    ),
    devices: Object.fromEntries(Object.entries(serials).map(([id, serial]) => [id, { id, serial }])),
  }) as never;

const original = (subject: string) => ({ original: { [`mtu ${subject}`]: { setting: 'mtu', subject, value: 1400 } } });
const through = (records: object, ...states: never[]) =>
  states.reduce((stored, state) => withoutIdleMarks(followRecords(stored, state)), records as never);
const card = (parent: string, permanentAddress?: string) => ({ parent, permanentAddress });

test.each([
  [
    'moves to another slot',
    { eth0: card('pci/1', 'a') },
    { eth0: card('pci/1', 'b'), eth1: card('pci/2', 'a') },
    'eth1',
  ],
  ['is replaced in its slot', { eth0: card('pci/1', 'a') }, { eth0: card('pci/1', 'b') }, undefined],
  [
    'has no permanent address',
    { eth0: card('platform/1') },
    { eth0: card('platform/2'), eth1: card('platform/1') },
    'eth1',
  ],
  ['shares its address across buses', { eth0: card('pci/1', 'a') }, { eth0: card('vmbus/1', 'a') }, undefined],
  ['had a twin', { eth0: card('pci/1', 'a'), eth1: card('pci/1', 'a') }, { eth0: card('pci/1', 'a') }, undefined],
  [
    'had a twin in another slot',
    { eth0: card('pci/1', 'a'), eth1: card('pci/2', 'a') },
    { eth0: card('pci/2', 'a') },
    undefined,
  ],
])('a card that %s', (_, first, second, name) => {
  const records = through(original('netdev:eth0'), machine('first', first), machine('second', second));
  expect(records.original).toEqual(name && original(`netdev:${name}`).original);
});

const [LEFT, RIGHT] = ['pci/0000:03:00.0', 'pci/0000:04:00.0'];
const ofDevice = (id: string) => ({
  ...original(`${id}/p1s0`),
  split: { [`${id}/p1`]: { formerNames: { eth0: `${id}/p1` } } },
  firmware: { [id]: { wrong: [] } },
});
const devices = (serials: Record<string, string | undefined>) => machine('any', {}, serials);

test('the records of a devlink device follow its serial number to another slot', () => {
  const records = through(
    ofDevice(LEFT),
    devices({ [LEFT]: 'a', [RIGHT]: 'b' }),
    devices({ [LEFT]: 'b', [RIGHT]: 'a' }),
  );
  expect(records).toEqual({ ...ofDevice(RIGHT), hardware: { [RIGHT]: { serial: 'a' } } });
});

test('they wait while another device has the slot, and outlast a reading without a serial number', () => {
  const away = through(ofDevice(LEFT), ...['a', undefined, 'b'].map((serial) => devices({ [LEFT]: serial })));
  expect(Object.keys(away)).toEqual(['displaced']);
  expect(through(away, devices({ [LEFT]: 'a' }))).toEqual({ ...ofDevice(LEFT), hardware: { [LEFT]: { serial: 'a' } } });
});

test('the records of a virtual port that a reboot has ended are dropped', () => {
  expect(through(original('netdev:tap0'), machine('first', { tap0: { address: 'a' } }), machine('second', {}))).toEqual(
    {},
  );
});
