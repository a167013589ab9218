/** Every run can be undone, whoever ran it and however it ended. The kernel is judged by ip. */
import { beforeEach, describe, expect, test } from 'vitest';
import { bundleModule } from '../support/bundles.js';
import { has, IS_FULL_RUN, useNamespace } from '../support/index.js';
import { networkDump } from '../support/network-dump.js';
import { clockedController, Watch } from './watch-support.js';

const box = useNamespace();

const mtuOn = (ports: string, mtu: number) => `ports: {${ports}: {mtu: ${mtu}}}`;
const history = async () => (await box.portstate(['history', '--json'])).json.runs;

async function mtus(): Promise<number[]> {
  const links = JSON.parse(await box.sh('ip -j link'));
  return ['e1', 'e2', 'e3', 'e4'].map((name) => links.find(({ ifname }) => ifname === name).mtu);
}

async function succeeds(command: string, config?: string) {
  const result = await box.portstate(command.split(' '), { config });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result;
}

async function killed(who: 'apply' | 'timer', config: string, writes: number) {
  const bundle = await bundleModule('test/netns/killed-agent.ts');
  const script = await box.write('killed.cjs', `require('${bundle}').${who}(${JSON.stringify(config)}, ${writes})`);
  const { code, stderr } = await box.trySh(`${process.execPath} ${script}`);
  expect(code, stderr).toBe(137);
}

beforeEach(async () => {
  await box.reset();
  await box.sh('for n in 1 2 3 4; do ip link add e$n up type veth peer name far$n; ip link set far$n up; done');
});

test.each(IS_FULL_RUN ? [0, 1, 2, 3, 4] : [2, 4])(
  'rollback finishes the work of a timer that was killed after %d of 4 writes, and undoes nothing earlier',
  async (writes) => {
    await succeeds('apply', mtuOn('e1-4', 2000));
    await succeeds('apply', mtuOn('e1-4', 3000));
    await killed('timer', mtuOn('e1-4', 4000), writes);
    expect((await mtus()).filter((mtu) => mtu === 3000)).toHaveLength(writes);
    expect((await history())[0]).toMatchObject({ command: 'timer', outcome: 'interrupted' });
    await succeeds('rollback --force');
    expect(await mtus()).toEqual([3000, 3000, 3000, 3000]);
    await succeeds('rollback --to 1 --force');
    expect(await mtus()).toEqual([2000, 2000, 2000, 2000]);
  },
);

test.each(IS_FULL_RUN ? [0, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384] : [0, 8, 32, 384])(
  'with %d kB free, an apply is refused or is in the history, and costs no earlier run its undo',
  async (room) => {
    const { stateDir } = box;
    await box.sh(`mkdir -p ${stateDir}; mount -t tmpfs -o size=2m none ${stateDir}`);
    try {
      await succeeds('apply', mtuOn('e1', 2000));
      await succeeds('apply', mtuOn('e1', 3000));
      await box.sh(`cd ${stateDir}; head -c ${room}k /dev/zero > hole; cat /dev/zero > filler || true; rm hole`);
      const { code, json } = await box.portstate(['apply', '--json'], { config: mtuOn('e2-4', 4000) });
      if (code === 0) {
        expect(await mtus()).toEqual([3000, 4000, 4000, 4000]);
        expect((await history())[0]).toMatchObject({ number: 3, outcome: 'changed', writes: 3 });
      } else {
        expect([room < 384, code, json.problems]).toMatchObject([true, 1, [{ code: 'STATE_UNWRITABLE' }]]);
        expect(await mtus()).toEqual([3000, 1500, 1500, 1500]);
      }
      await box.sh(`rm ${stateDir}/filler`);
      await succeeds('rollback --to 1 --force');
      expect(await mtus()).toEqual([2000, 1500, 1500, 1500]);
    } finally {
      await box.sh(`umount -l ${stateDir}`);
    }
  },
);

describe('watch', () => {
  test('leaves a killed apply for rollback to undo, which undoes no other', async () => {
    await box.sh('ip address add 10.2.0.1/24 dev e2; ip route add default via 10.2.0.254');
    const lookAt = await clockedController(box, mtuOn('e1', 9000));
    await lookAt(0);
    const before = await networkDump(box);
    await killed('apply', 'ports: {e1: {mtu: 4000}, e2: {admin: down}}', 2);
    expect([(await mtus())[0], await box.sh('ip route show default')]).toEqual([4000, '']);
    await lookAt(60);
    expect((await mtus())[0]).toBe(9000);
    await succeeds('rollback --force');
    await lookAt(120);
    expect(await networkDump(box)).toBe(before);
  });

  test('gives the rest of the ports what one got by --only, as a change that can be undone', async () => {
    await succeeds('apply', mtuOn('e1-4', 2000));
    await succeeds('apply --only e1', mtuOn('e1-4', 9000));
    const lookAt = await clockedController(box, mtuOn('e1-4', 9000));
    await lookAt(0);
    expect(await mtus()).toEqual([9000, 9000, 9000, 9000]);
    await succeeds('rollback');
    expect(await mtus()).toEqual([9000, 2000, 2000, 2000]);
  });

  test('has the last run in its metrics, whoever ran it, until a later one makes a failure good', async () => {
    const watch = await Watch.start(box, ['--interval', '200ms', await box.write('watched.yaml', mtuOn('e1', 9000))]);
    const expectLastRun = async (command: string, outcome: string) => {
      const [run] = await history();
      expect(run).toMatchObject({ command, outcome });
      const name = `last_run_timestamp_seconds{command="${command}",outcome="${outcome}"}`;
      await box.until(async () => Math.abs((await watch.metric(name)) - Date.parse(run.time) / 1000) < 1, {
        what: name,
      });
      expect((await watch.get('/metrics')).body.match(/^portstate_last_run_timestamp_seconds/gm)).toHaveLength(1);
    };
    await expectLastRun('watch', 'changed');
    // With its far end down, e2 cannot get the link.
    await box.portstate(['apply', '--force', '--require-link', '100ms'], {
      config: 'ports: {e2: {mtu: 4000}, far2: {admin: down}}',
    });
    await expectLastRun('apply', 'rolled-back');
    await watch.untilPasses(2);
    await expectLastRun('apply', 'rolled-back');
    await succeeds('apply', mtuOn('e2', 4000));
    await expectLastRun('apply', 'changed');
    await watch.stop();
  });
});

test.runIf(has('git'))('a stray value that sync has repaired is not what a prune returns to', async () => {
  const sync = (ports: string) =>
    box.sh(`
      export HOME=$PWD GIT_CONFIG_NOSYSTEM=1
      echo 'ports: {${ports}}' > repo/ports.yaml; git -C repo add -A
      git -C repo diff --cached --quiet || git -C repo -c user.name=a -c user.email=a@example.org commit -qm ports
      $PORTSTATE sync --config-dir $PWD/etc file://$PWD/repo`);
  await box.sh('mkdir etc; git init -qb main repo');
  await sync('e1: {mtu: 1500, description: uplink}');
  await box.sh('ip link set e1 mtu 1300');
  await sync('e1: {mtu: 1500, description: uplink}');
  expect((await mtus())[0]).toBe(1500);
  await sync('e1: {description: uplink}');
  expect((await mtus())[0]).toBe(1500);
});

test('a run that cannot open the lock writes nothing, even under --keep-going', async () => {
  await succeeds('apply', mtuOn('e1', 2000));
  await box.write('next.yaml', mtuOn('e1', 3000));
  await box.sh(`chmod 0 ${box.stateDir}/lock`);
  for (const command of ['apply --keep-going next.yaml', 'rollback --force']) {
    const { code, stdout } = await box.trySh(
      `setpriv --bounding-set -dac_override,-dac_read_search $PORTSTATE ${command} --json`,
    );
    expect([code, JSON.parse(stdout).problems]).toMatchObject([
      1,
      [{ code: 'LOCKED', message: expect.stringContaining('the lock cannot be opened') }],
    ]);
  }
  expect((await mtus())[0]).toBe(2000);
});
