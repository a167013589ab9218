import { fileURLToPath } from 'node:url';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';
import { canRunSshd } from './ansible-fleet.js';
import { GitSwitch } from './git-switch.js';

const KILL_AT = fileURLToPath(new URL('kill-at.cjs', import.meta.url));
const mtu = (port: string, bytes: number) => `ports: {${port}: {mtu: ${bytes}}}\n`;
const FIRST = { 'a.yaml': mtu('tap0', 9000) };

describe.runIf(canRunSshd())('sync over SSH', () => {
  const outer = useNamespace();
  const box = new GitSwitch(outer);
  let first: string;

  async function expectFirstInForce(...concerns: string[]) {
    expect([await box.mtus(), await box.installed()]).toEqual(['9000 1500', FIRST]);
    expect(await box.status()).toEqual({ commit: first, concerns });
  }

  beforeAll(() => box.start());
  beforeEach(async () => {
    await box.reset();
    first = await box.commit({ ...FIRST, 'README.md': 'Ports' });
    expect((await box.sync()).json).toMatchObject({ outcome: 'changed', commit: first, installed_commit: first });
  });

  test('a good commit, its revert and a force-push each take effect', async () => {
    await expectFirstInForce();
    expect((await box.sync()).json).toMatchObject({ outcome: 'unchanged' });
    const second = await box.commit({ 'b.yml': mtu('tap1', 4000) });
    expect((await box.sync()).code).toBe(0);
    expect([await box.mtus(), Object.keys(await box.installed())]).toEqual(['9000 4000', ['a.yaml', 'b.yml']]);

    const revert = await box.git('revert --no-edit HEAD');
    await box.sync('--no-prune');
    expect([await box.mtus(), await box.installed()]).toEqual(['9000 4000', FIRST]);
    await box.sync();
    expect(await box.mtus()).toBe('9000 1500');

    await box.git(`reset --hard ${first}`);
    const forced = await box.commit({ 'a.yaml': mtu('tap0', 2000) });
    await box.sync();
    expect([await box.mtus(), await box.status()]).toEqual(['2000 1500', { commit: forced, concerns: [] }]);
    expect(await box.history()).toEqual([first, second, revert, forced].map((commit) => `sync changed ${commit}`));
  });

  test('a broken commit changes nothing, and is in the history once', async () => {
    const broken = await box.commit({ 'a.yaml': mtu('tap0', 4000), 'b.yaml': 'ports: {tap1: {mut: 1}}' });
    for (const run of ['first', 'second'])
      expect(await box.sync(), run).toMatchObject({ code: 1, json: { problems: [{ file: 'b.yaml', line: 1 }] } });
    await expectFirstInForce('SYNC_FAILED');
    expect(await box.history()).toEqual([`sync changed ${first}`, `sync refused ${broken}`]);
  });

  test('a commit that fails on apply is rolled back, and waits', async () => {
    // The link has carrier, and loses it for good when its far end is shut.
    await outer.sh('ip -n leaf2 link add near up type veth peer name far; ip -n leaf2 link set far up');
    const failing = await box.commit({ 'a.yaml': 'ports: {tap0: {mtu: 4000}, near: {mtu: 1400}, far: {admin: down}}' });
    expect(await box.sync('--require-link 300ms')).toMatchObject({
      code: 1,
      json: { outcome: 'rolled-back', installed_commit: first },
    });
    expect((await box.sync()).json.problems).toMatchObject([{ code: 'HELD' }]);
    await expectFirstInForce('RUN_FAILED', 'HELD');
    expect(await box.history()).toEqual([`sync changed ${first}`, `sync rolled-back ${failing}`]);
  });

  test('a commit that cuts the switch off is rolled back with its route, and waits', async () => {
    const bad = await box.commit({ 'a.yaml': 'ports: {tap0: {mtu: 4000}, mgmt: {admin: down}}' });
    const { code, json } = await box.sync('--confirm 3s');
    expect([code, json.outcome, json.failures[0].message]).toEqual([
      1,
      'rolled-back',
      expect.stringContaining('cannot be reached'),
    ]);
    expect((await box.sync()).json.problems).toMatchObject([
      { code: 'HELD', message: expect.stringContaining('next try is at') },
    ]);
    await expectFirstInForce('HELD');
    expect(await box.history()).toEqual([
      `sync changed ${first}`,
      `sync undone ${bad}`,
      `sync rollback changed ${bad}`,
    ]);
  });

  test('an outage and an open confirm window bar nothing', async () => {
    const next = await box.commit({ 'a.yaml': mtu('tap0', 4000) });
    await outer.sh('ip route add prohibit 192.168.1.2');
    expect((await box.sync()).json.problems).toMatchObject([{ code: 'UNREACHABLE' }]);
    await expectFirstInForce('SYNC_FAILED');
    await outer.sh('ip route delete prohibit 192.168.1.2');

    await box.run(`apply --confirm 2m ${await outer.write('trial.yaml', mtu('tap1', 2000))}`);
    expect((await box.sync()).json.problems).toMatchObject([{ code: 'UNCONFIRMED' }]);
    await box.run('rollback');
    expect((await box.sync()).code).toBe(0);
    expect([await box.mtus(), await box.status()]).toEqual(['4000 1500', { commit: next, concerns: [] }]);
  });

  test('only a commit with a good signature by an allowed key is taken', async () => {
    const signedBy = (key: string) =>
      `-c gpg.format=ssh -c commit.gpgsign=true -c user.signingkey=${outer.workDir}/${key}`;
    const sync = () => box.sync(`--allowed-signers ${outer.workDir}/signers`);
    for (const flags of ['', signedBy('user-key')]) {
      await box.commit({ 'a.yaml': mtu('tap0', 4000) }, flags);
      expect((await sync()).json.problems).toMatchObject([{ code: 'BAD_SIGNATURE' }]);
    }
    await expectFirstInForce('SYNC_FAILED');
    await box.commit({}, signedBy('signer'));
    expect([(await sync()).code, await box.mtus()]).toEqual([0, '4000 1500']);
  });

  test('of two syncs at once, one applies and the other finds nothing to do', async () => {
    const next = await box.commit({ 'a.yaml': mtu('tap0', 4000) });
    const outcomes = (await Promise.all([box.sync(), box.sync()])).map(({ json }) => json.outcome);
    expect(outcomes.sort()).toEqual(['changed', 'unchanged']);
    expect([await box.mtus(), await box.status()]).toEqual(['4000 1500', { commit: next, concerns: [] }]);
  });

  test('after a rollback by hand the files stay barred, also past another apply, until they change', async () => {
    await box.commit({ 'a.yaml': mtu('tap0', 4000) });
    await box.sync();
    await box.run('rollback');
    await box.run(`apply ${await outer.write('other.yaml', mtu('tap1', 1500))}`);
    await box.commit({ 'README.md': 'More' });
    expect((await box.sync()).json.problems).toMatchObject([
      { code: 'HELD', message: expect.stringContaining('by hand') },
    ]);
    expect([await box.mtus(), (await box.status()).concerns]).toEqual(['9000 1500', ['HELD', 'drift']]);
    await box.commit({ 'a.yaml': mtu('tap0', 2000) });
    expect([(await box.sync()).code, await box.mtus()]).toEqual([0, '2000 1500']);
  });

  test('neither a commit for another host nor a repair comes between a change and its rollback', async () => {
    await box.commit({ 'a.yaml': mtu('tap0', 4000) });
    await box.sync();
    await box.commit({ 'a.yaml': `${mtu('tap0', 4000)}# a comment` });
    await box.sync();
    await outer.sh('ip -n leaf2 link set tap0 mtu 1400');
    await box.sync();
    expect([(await box.run('rollback')).code, await box.mtus()]).toEqual([0, '9000 1500']);
    await box.commit({ 'other.yaml': `hosts: other\n${mtu('tap0', 2000)}` });
    expect((await box.sync()).json.problems).toMatchObject([{ code: 'HELD' }]);
    expect([await box.mtus(), (await box.status()).concerns]).toEqual(['9000 1500', ['ROLLED_BACK', 'HELD', 'drift']]);
  });

  test('with --if-changed, the revert of a commit that was rolled back makes all well again', async () => {
    await box.commit({ 'a.yaml': 'ports: {mgmt: {admin: down}}' });
    await box.sync('--if-changed --confirm 1s');
    const revert = await box.git('revert --no-edit HEAD');
    expect((await box.sync('--if-changed')).code).toBe(0);
    expect(await box.status()).toEqual({ commit: revert, concerns: [] });
  });

  test('a sync that was killed inside its window is finished by the next, and by no confirm', async () => {
    const next = await box.commit({ 'a.yaml': mtu('tap0', 4000) });
    await box.sync('', `KILL_AT=1 KILL_ONLY=.staging NODE_OPTIONS='--require ${KILL_AT}'`);
    expect([await box.mtus(), await box.installed()]).toEqual(['4000 1500', FIRST]);
    expect((await box.run('confirm')).json.problems).toMatchObject([{ code: 'SYNC_CONFIRMS' }]);
    expect((await box.sync()).code).toBe(0);
    expect([await box.mtus(), await box.status()]).toEqual(['4000 1500', { commit: next, concerns: [] }]);
  });

  test('a kill at each step leaves the ports and the files of one commit', { timeout: 600_000 }, async () => {
    const NEXT = { 'b.yaml': mtu('tap0', 4000), 'c.yaml': mtu('tap1', 4000) };
    const next = await box.commit({ 'a.yaml': undefined, ...NEXT });
    const { folder, stateDir } = box;
    await outer.sh(`rm -rf kept; mkdir kept; cp -a ${folder} ${stateDir} kept`);
    const ends = new Set<string>();
    const untilTimersEnd = () =>
      outer.until(async () => (await outer.trySh(`pgrep -f '[r]ollback-timer.*${stateDir}'`)).code !== 0);
    for (let step = 1; ; step++) {
      // The timer of a confirmed sync touches the state folder once more.
      await untilTimersEnd();
      await outer.sh(`rm -rf ${folder} ${stateDir}; cp -a kept/* leaf2
        ip -n leaf2 link set tap0 mtu 9000; ip -n leaf2 link set tap1 mtu 1500`);
      const { code } = await box.sync('--confirm 2s', `KILL_AT=${step} NODE_OPTIONS='--require ${KILL_AT}'`);
      if (code === 0) break;
      // Whatever the sync has left open, its timer ends.
      await untilTimersEnd();
      const [mtus, { commit, concerns }] = [await box.mtus(), await box.status()];
      expect([mtus, commit], `step ${step}`).toEqual(commit === next ? ['4000 4000', next] : ['9000 1500', first]);
      expect(concerns, `step ${step}`).not.toContain('drift');
      ends.add(mtus);
      expect(await box.sync('--retry now'), `step ${step}`).toMatchObject({ code: 0, json: { problems: [] } });
      expect([await box.mtus(), await box.installed()], `step ${step}`).toEqual(['4000 4000', NEXT]);
    }
    expect([...ends]).toEqual(['9000 1500', '4000 4000']);
  });
});
