import { expect, test } from 'vitest';
import { parseSnapshot } from '../../../src/machine/snapshot.js';
import type { Effect } from '../../../src/model/effect.js';
import type { Operation } from '../../../src/model/operation.js';
import type { State } from '../../../src/model/state.js';
import { footprint, partReached } from '../../../src/tree/footprint.js';
import { type Json, server, smallSwitch } from '../../support/snapshots.js';

const stateOf = (snapshot: Json): State => parseSnapshot('test', JSON.stringify(snapshot)).state;
const DEVICE = 'platform/leaf100.0';
const [P1, P2, P3, P4] = [1, 2, 3, 4].map((number) => `${DEVICE}/p${number}`);
const [ETH0, ETH1, LAN1, LAN2] = ['eth0', 'eth1', 'lan1', 'lan2'].map((name) => `netdev:${name}`);
const leaf = stateOf(smallSwitch('leaf100'));
const dsa = stateOf(server({ eth0: {}, eth1: {}, lan1: { conduit: 'eth0' }, lan2: { conduit: 'eth0' } }));

function write(setting: string, subject: string, ...harms: Effect['does'][]): Operation {
  const effects = harms.map((does) => ({ on: subject, does }));
  return { setting, subject, name: subject, units: [subject], to: 1, fromText: '', toText: '', effects };
}

const impactsOf = (state: State, ...operations: Operation[]) =>
  Object.fromEntries([...footprint(state, operations)].map(([id, own]) => [id, [...own].sort().join(' ')]));

test('a write without effects reaches only its subject', () => {
  expect(impactsOf(leaf)).toEqual({});
  expect(impactsOf(leaf, write('description', P1))).toEqual({ [P1]: 'written' });
  expect(impactsOf(leaf, write('module.power', P1), write('params', DEVICE))).toEqual({ [P1]: '', [DEVICE]: '' });
});

test('a flap passes down to every netdev under the node', () => {
  const ports = Object.fromEntries([P1, P2, P3, P4].map((id) => [id, 'darkened flaps']));
  expect(impactsOf(leaf, write('reload', DEVICE, 'flaps'))).toEqual({ [DEVICE]: 'flaps', ...ports });
});

test('what destroys a netdev exposes all under its root, and darkens only that netdev', () => {
  expect(impactsOf(leaf, write('split', P2, 'destroys', 'resets'))).toEqual({
    ...Object.fromEntries([DEVICE, P1, P3, P4].map((id) => [id, 'exposed'])),
    [P2]: 'darkened destroys exposed resets',
  });
});

test('a netdev darkens those that it carries, and not the one that carries it', () => {
  expect(impactsOf(dsa, write('rings', ETH0, 'may-flap'))).toEqual({
    [ETH0]: 'darkened may-flap written',
    [LAN1]: 'coupled darkened',
    [LAN2]: 'coupled darkened',
  });
  expect(impactsOf(dsa, write('admin', LAN1, 'shuts'))).toEqual({
    [LAN1]: 'darkened shuts written',
    [ETH0]: 'coupled',
    [LAN2]: 'coupled',
  });
});

test('the part that is reached has whole units, the nodes above them, and the records of those', () => {
  const original = (subject: string) => ({ [`mtu ${subject}`]: { setting: 'mtu', subject, value: 1500 } });
  const records = { original: { ...original(`${P1}s0`), ...original(P2) }, fec: { [P2]: {} } };
  const part = partReached({ ...leaf, records }, [write('mtu', P1)]);
  expect([part.devices, part.cages, part.ports].map(Object.keys)).toEqual([[DEVICE], [P1], [P1]]);
  expect(part.records).toEqual({ original: original(`${P1}s0`) });
  expect(partReached(leaf, [write('split', P2, 'destroys')]).ports).toEqual(leaf.ports);
  expect(Object.keys(partReached(dsa, [write('mtu', LAN1)]).ports)).toEqual([ETH0, LAN1, LAN2]);
  expect(Object.keys(partReached(dsa, [write('mtu', ETH1)]).ports)).toEqual([ETH1]);
});
