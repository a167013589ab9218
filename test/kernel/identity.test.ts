/** What is stored follows a card without devlink, not its name. On real drivers, judged by ip. */
import { beforeEach, expect, test } from 'vitest';
import { beforeTheTimer, inBoot, mtus, SWAP_NAMES } from '../netns/identity-support.js';
import { useLab } from '../support/index.js';

const lab = useLab({ disposable: true });
const CONFIG = 'ports: { eth0: { mtu: 2000 } }';
const NO_MTU = 'ports: { eth0: { admin: down } }';

/** Each call starts the drivers anew, so the cards get new ifindexes. */
async function plug(...cards: [driver: 'e1000' | 'e1000e', mtu: number][]) {
  await lab.sh(
    'for card in /sys/class/net/*/device; do [ ! -e $card ] || basename $(readlink $card) > $card/driver/unbind; done',
  );
  for (const [index, [driver, mtu]] of cards.entries()) {
    await lab.sh(`ip link set ${await lab.card(driver)} name eth${index} mtu ${mtu}`);
  }
}

beforeEach(async () => {
  await lab.reset('none');
  await plug(['e1000', 1400], ['e1000e', 9000]);
});

test('two cards swap names: the timer returns the one, and --prune writes to neither', async () => {
  await beforeTheTimer(lab, CONFIG, SWAP_NAMES);
  expect(await mtus(lab)).toEqual({ eth0: 9000, eth1: 1400 });
  expect((await lab.portstate(['apply', '--prune', '--json'], { config: NO_MTU })).json.operations).toEqual([]);
});

test('a rollback finds a card whose driver has started anew, under another name', async () => {
  await lab.portstate(['apply'], { config: CONFIG });
  await plug(['e1000e', 9000], ['e1000', 2000]);
  await lab.portstate(['rollback', '--force']);
  expect(await mtus(lab)).toEqual({ eth0: 9000, eth1: 1400 });
});

test('a card that misses a boot leaves nothing to the one with its name, and is pruned once it is back', async () => {
  await lab.portstate(['apply'], { config: CONFIG });
  await lab.write('config.yaml', NO_MTU);
  await plug(['e1000e', 9000]);
  await lab.sh(`${inBoot('second')} $PORTSTATE apply --prune config.yaml`);
  expect(await mtus(lab)).toEqual({ eth0: 9000 });
  await plug(['e1000e', 9000], ['e1000', 2000]);
  await lab.sh(`${inBoot('third')} $PORTSTATE apply --prune config.yaml`);
  expect(await mtus(lab)).toEqual({ eth0: 9000, eth1: 1400 });
});

test('the default state folder stays that of the initial namespace, even if another comes first', async () => {
  await lab.write('config.yaml', CONFIG);
  await lab.sh(`
    unset PORTSTATE_STATE_DIR; rm -rf /var/lib/portstate
    ip netns add blue; ip link set eth1 netns blue name eth0
    ip netns exec blue $PORTSTATE apply config.yaml`);
  const env = { PORTSTATE_STATE_DIR: '' };
  await lab.portstate(['rollback', '--force'], { env });
  await lab.portstate(['apply', '--prune'], { config: NO_MTU, env });
  expect([await mtus(lab), await mtus(lab, 'blue')]).toEqual([{ eth0: 1400 }, { eth0: 2000 }]);
  expect(await lab.read('/var/lib/portstate/namespace.json')).toContain('"name":"initial"');
  await lab.sh('PORTSTATE_STATE_DIR= ip netns exec blue $PORTSTATE rollback --force');
  expect(await mtus(lab, 'blue')).toEqual({ eth0: 9000 });
});
