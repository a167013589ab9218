/** QoS on the drivers that the lab lacks, after their source in Linux 6.12. */
import { expect, test } from 'vitest';
import { buildModel } from '../../../../src/machine/simulator/models.js';
import { changeIeee } from '../../../../src/dcb/ieee.js';
import { planTarget } from '../../../../src/engine/plan/plan-target.js';
import { Netlink } from '../../../../src/netlink/netlink.js';
import { writesOnOthers } from '../../../../src/reconcilers/qos/app.js';
import { appsOf } from '../../../../src/reconcilers/qos/app.js';
import { ack, joined, message, scripted } from '../../netlink/scripted-kernel.js';

const DEVICE = 'platform/leaf100.0';
const PORT = `${DEVICE}/p1`;
const NO_APPS = { values: { 'dscp-prio': '', 'default-prio': '' } };

function plan(
  driver: string,
  key: string,
  reading: object,
  value: object,
  { kind = undefined, pools = undefined } = {},
) {
  const { state } = buildModel('leaf100', 1);
  Object.assign(state.devices[DEVICE], { driver, settings: { pools } });
  Object.assign(state.ports[PORT], { kind, carrier: true });
  Object.assign(state.ports[PORT].settings, { admin: 'up', [key]: reading });
  return planTarget(state, { [key]: { [PORT]: { value } } }, { guarded: false });
}

test.each([
  ['26:5', '26:3', 'del 26:5, set 26:3'],
  ['26:3 26:5', '26:3', 'del 26:3, del 26:5, set 26:3'],
  ['10:1 26:5 46:5', '26:3 46:5 48:6', 'set 48:6, del 26:5, set 26:3, del 10:1'],
])('from %s to %s, no DSCP value is given a second priority', (from, to, expected) => {
  const writes = writesOnOthers(appsOf({ 'dscp-prio': from }), appsOf({ 'dscp-prio': to }));
  expect(writes.map(({ command, entry }) => `${command} ${entry.protocol}:${entry.priority}`).join(', ')).toBe(
    expected,
  );
});

test('on ice, a write is planned as taking the port down and up', () => {
  const { operations } = plan('ice', 'dcb.app', NO_APPS, { 'dscp-prio': '26:3' });
  expect(operations).toMatchObject([{ effects: ['flaps', 'bounces'].map((does) => ({ does, name: 'swp1' })) }]);
});

test("ice's answer of 2 is a success, and its 1 a failure", () => {
  const write = (status: number) => () => {
    const reply = joined([0, 20, 0, 0], [5, 0, 13, 0, status]);
    const netlink = new Netlink(scripted((sequence) => [message(79, sequence, reply), ack(sequence)]));
    changeIeee(netlink, 'eth0', { apps: { app: appsOf({ 'dscp-prio': '26:3' }) } }, 'del');
  };
  expect(write(2)).not.toThrow();
  expect(write(1)).toThrow('EIO');
  expect(write(256 - 22)).toThrow('EINVAL');
});

test.each([
  [0, 1],
  [4096, 1],
  [30, 0],
])('on mlx5, a delay of %d is a cable length, and gives %d problems', (delay, count) => {
  const { findings } = plan('mlx5_core', 'dcb.pfc', { values: { delay: 7 } }, { delay });
  expect(findings.filter(({ message }) => message.includes('in metres'))).toHaveLength(count);
});

test('on DSA, the plan says that the DSCP table may be shared', () => {
  const { operations } = plan('ksz-switch', 'dcb.app', NO_APPS, { 'dscp-prio': '26:3' }, { kind: 'dsa' });
  expect(operations[0].notes).toEqual([expect.stringContaining('changes them all')]);
});

test("on Ocelot, a class's threshold is set though its pool reports the other direction", () => {
  const pools = { size: 129_840, cellSize: 60, pools: { 0: { direction: 'egress', size: 129_840, thtype: 'static' } } };
  const reading = { 'ingress.3.pool': 0, 'ingress.3.th': 0 };
  const { operations, findings } = plan('mscc_felix', 'shared-buffer', reading, { 'ingress.3.th': 3000 }, { pools });
  expect([operations.length, findings]).toEqual([1, []]);
});
