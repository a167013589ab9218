/** A DSA switch whose user ports are lan1 to lan3, behind the conduit eth0. Its tag is 4 bytes long. */
import { expect } from 'vitest';
import { bounce, mtuOf, resets, sharedMtu } from '../../support/couplings.js';
import { enslave, type Netdev, server } from '../../support/snapshots.js';
import type { Case } from '../pin/transcript.js';
import { start } from './steps.js';

/** Unless all are down, the conduit and two user ports are up. */
function chip({ up = true, conduit = {} as Netdev, mtu = 1500 } = {}) {
  const user = { conduit: 'eth0', up, mtu };
  return server({ eth0: { up, mtu: mtu + 4, ...conduit }, lan1: user, lan2: user, lan3: { conduit: 'eth0' } });
}

const TWO_UP = { eth0: 'up 1504', lan1: 'up 1500', lan2: 'up 1500', lan3: 'down 1500' };
const ALL_DOWN = { eth0: 'down 1504', lan1: 'down 1500', lan2: 'down 1500', lan3: 'down 1500' };

const survivesBounce =
  (ports: string, changed: object): Case =>
  async (transcript) => {
    const conduit = { settings: { wol: { supported: 'pg', enabled: 'g' } } };
    const couplings = [bounce('eth0', /^(eth0 rings|lan1 mtu) /), { ...resets('eth0', '', 'wol'), on: /^lan1 mtu / }];
    const dsa = start(transcript, chip({ conduit }), ...couplings);
    expect((await dsa.apply(ports)).writes).toContain('lan2 admin up');
    expect(await dsa.links()).toEqual({ ...TWO_UP, ...changed });
    expect((await dsa.settings()).eth0.wol.enabled).toBe('g');
    await dsa.expectUndone();
  };

const keepsOwnMtu =
  (ports: string, eth0: string): Case =>
  async (transcript) => {
    // A conduit with an MTU of its own does not show how long the tag is.
    const dsa = start(transcript, chip({ conduit: { mtu: 9100 } }), {
      on: /^lan1 mtu /,
      sets: ({ to }) => [mtuOf('eth0', Number(to) + 4)],
    });
    expect(await dsa.plan(ports)).toContain("9100 -> 2000 plus the switch's tag");
    await dsa.apply(ports);
    expect(await dsa.links()).toEqual({ ...TWO_UP, eth0, lan1: 'up 2000' });
    await dsa.expectSettled(ports);
    await dsa.expectUndone();
  };

export const DSA: Record<string, Case> = {
  async 'a conduit that is shut closes its user ports, and a rollback opens those that were open'(transcript) {
    const dsa = start(transcript, chip());
    expect(await dsa.plan('eth0: {admin: down}')).toContain('its user ports go down with it: lan1, lan2');
    const { writes, said } = await dsa.apply('eth0: {admin: down}');
    expect(writes).toEqual(['eth0 admin down']);
    expect(said).toContain('admin went from up to down, which follows from the change of admin on eth0');
    expect([await dsa.links(), await dsa.lit()]).toEqual([ALL_DOWN, []]);
    await dsa.expectSettled('eth0: {admin: down}');
    await dsa.expectUndone();
    expect(await dsa.lit()).toEqual(['eth0', 'lan1', 'lan2']);
  },

  async 'a failed apply opens the user ports again'(transcript) {
    const dsa = start(transcript, chip());
    await dsa.ends(1, 'apply', 'eth0: {admin: down, rings: {rx: 512}}', { does: 'fail', on: /rings/ });
    await dsa.expectAsBefore();
  },

  async 'a rollback opens the user ports of a conduit that a run died shutting'(transcript) {
    const dsa = start(transcript, chip());
    await dsa.applyUntilDeath('eth0: {admin: down}', 'die after', /admin/);
    expect(await dsa.links()).toEqual(ALL_DOWN);
    await dsa.expectUndone();
  },

  async 'a rollback restores what the write that a run died in had changed on another port'(transcript) {
    const conduit = { settings: { wol: { supported: 'pg', enabled: 'g' } } };
    const dsa = start(transcript, chip({ conduit }), { ...resets('eth0', '', 'wol'), on: /^lan1 mtu 9000/ });
    await dsa.applyUntilDeath('lan1: {mtu: 9000}', 'die after', /mtu/);
    await dsa.expectUndone();
  },

  async 'a user port raises its conduit, and a rollback shuts both'(transcript) {
    const dsa = start(transcript, chip({ up: false }));
    expect(await dsa.plan('lan1: {admin: up}')).toContain('the conduit eth0 comes up with it');
    expect((await dsa.apply('lan1: {admin: up}')).writes).toEqual(['lan1 admin up']);
    expect(await dsa.lit()).toEqual(['eth0', 'lan1']);
    await dsa.expectUndone();
  },

  async 'a user port that is up under a conduit that is down is refused'(transcript) {
    const { said, writes } = await start(transcript, chip()).ends(1, 'apply', 'eth0: {admin: down}, lan1: {admin: up}');
    expect(said).toContain('the conduit of lan1');
    expect(writes).toEqual([]);
  },

  async 'a plan tells of a bounce of the conduit that it knows of'(transcript) {
    const dsa = start(transcript, chip({ conduit: { driver: 'nfp' } }));
    expect(await dsa.plan('eth0: {speed: 10G}')).toContain('and are raised again: lan1, lan2');
    await dsa.apply('eth0: {speed: 10G}');
    expect(await dsa.links()).toEqual(TWO_UP);
    await dsa.expectUndone();
  },

  async 'a plan tells that a flap of the conduit stops its user ports'(transcript) {
    const dsa = start(transcript, chip({ conduit: { driver: 'e1000e' } }));
    expect(await dsa.plan('eth0: {speed: 10G}')).toContain('user ports stops while its link is down: lan1, lan2');
    expect((await dsa.ends(0, 'plan --json', 'lan1: {mtu: 9000}')).json.operations).toMatchObject([{ flaps: true }]);
  },

  'user ports are opened again after a write to the conduit has bounced it': survivesBounce(
    'eth0: {rings: {rx: 512}}',
    {},
  ),
  'user ports are opened again after the MTU of one has bounced the conduit': survivesBounce(
    'lan1: {mtu: 9000, admin: up}',
    { eth0: 'up 9004', lan1: 'up 9000' },
  ),

  async 'the next apply opens the user ports that a killed run had bounced'(transcript) {
    const dsa = start(transcript, chip(), bounce('eth0', /^eth0 rings /));
    await dsa.applyUntilDeath('eth0: {rings: {rx: 512}}', 'die before', /^lan1 admin/);
    await dsa.apply('eth0: {rings: {rx: 512}}');
    expect(await dsa.links()).toEqual(TWO_UP);
  },

  async 'the MTU of the conduit follows, as the plan says, and is not exported'(transcript) {
    const dsa = start(transcript, chip());
    const ports = 'lan1: {mtu: 9000}, lan2: {mtu: 4000}';
    expect(await dsa.plan(ports)).toContain('the MTU of the conduit eth0 follows: 1504 -> 9004');
    expect((await dsa.apply(ports)).writes).toEqual(['lan1 mtu 9000', 'lan2 mtu 4000']);
    expect(await dsa.links()).toEqual({ ...TWO_UP, eth0: 'up 9004', lan1: 'up 9000', lan2: 'up 4000' });
    expect((await dsa.ends(0, 'export')).stdout).not.toContain('9004');
    await dsa.expectUndone();
    expect((await dsa.ends(1, 'apply', 'lan1: {mtu: 9497}')).said).toContain('conduit eth0 carries up to 9496');
  },

  'an MTU that was set on the conduit by hand returns after a rollback': keepsOwnMtu('lan1: {mtu: 2000}', 'up 2004'),
  'an MTU that is named for the conduit is written after those of its user ports': keepsOwnMtu(
    'lan1: {mtu: 2000}, eth0: {mtu: 9100}',
    'up 9100',
  ),

  async 'the conduit still serves the user port that stands when another is rolled back'(transcript) {
    const dsa = start(transcript, chip({ up: false }));
    const ports = 'lan1: {mtu: 9000, admin: up}, lan2: {mtu: 4000, admin: up}';
    await dsa.ends(4, 'apply --keep-going', ports, { does: 'fail', on: /lan1 admin up/ });
    expect(await dsa.links()).toEqual({ ...ALL_DOWN, eth0: 'up 4004', lan2: 'up 4000' });
    await dsa.expectUndone();
  },

  async 'a chip with one MTU for a bridge changes the other members, and cannot give them two'(transcript) {
    const bridged = chip();
    for (const name of ['lan1', 'lan2']) enslave(bridged, name, 'br0', 'bridge');
    const dsa = start(transcript, bridged, sharedMtu('lan1', 'lan2'));
    expect(await dsa.plan('lan1: {mtu: 9000}')).toContain('the other ports of br0: lan2');
    expect((await dsa.apply('lan1: {mtu: 9000}')).said).toContain('lan2: mtu went from 1500 to 9000');
    await dsa.expectUndone();
    expect((await dsa.ends(1, 'apply', 'lan1: {mtu: 9000}, lan2: {mtu: 1500}')).said).toContain('after 3 passes');
    await dsa.expectAsBefore();
  },

  async 'in waves, the conduit gets its MTU after the last of its user ports'(transcript) {
    const dsa = start(transcript, chip({ mtu: 9000 }));
    await dsa.ends(0, 'apply --max-down 1', '"lan[1-2]": {mtu: 1500}, eth0: {mtu: 1600}');
    expect(await dsa.links()).toEqual({ ...TWO_UP, eth0: 'up 1600' });
    await dsa.expectUndone();
  },

  async 'a rollback in waves gives the conduit its own MTU back after those of its user ports'(transcript) {
    const dsa = start(transcript, chip());
    await dsa.apply('eth0: {mtu: 9100}');
    await dsa.ends(0, 'apply --max-down 1', 'lan1-2: {mtu: 2000}, eth0: {mtu: 3000}');
    expect((await dsa.ends(0, 'rollback')).writes).toEqual(['lan2 mtu 1500', 'lan1 mtu 1500', 'eth0 mtu 9100']);
    expect(await dsa.links()).toEqual({ ...TWO_UP, eth0: 'up 9100' });
  },
};
