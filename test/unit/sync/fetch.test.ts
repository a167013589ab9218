import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { refused, setUp, TAKEN } from './repository.js';

const SERVE = 'exec sh -c "$2"';

describe('what is fetched', () => {
  test('only the files and symlinks that are read, and no URL is stored', async () => {
    const { state, url, sh, commit, sync, installed } = setUp();
    sh('mkdir ports; ln -s ../a.yaml ports/b.yaml; ln -s x other; echo image > firmware.bin');
    commit();
    expect(await sync([url, 'ports'])).toMatchObject(TAKEN);
    const blobs = () => sh('git --git-dir git/* cat-file --batch-all-objects --batch-check | grep -c blob', state);
    expect([installed(), blobs(), sh(`grep -rl ${url} git || true`, state)]).toEqual([['b.yaml'], '2\n', '']);
    expect(await sync([url, 'firmware.bin=c.yaml'])).toMatchObject({ problems: [{ file: 'firmware.bin' }] });
  });

  test.each([
    ['has no filters', 'true'],
    ['sends no single files', 'git config uploadpack.allowFilter true'],
    ['bans the filter', 'git config uploadpack.allowFilter true; git config uploadpackfilter.allow false'],
  ])('the whole commit, from a server that %s', async (_, script) => {
    const { sshUrl, sh, commit, sync, mockSsh, installed } = setUp();
    sh(script);
    commit();
    expect(await sync([sshUrl], mockSsh(SERVE))).toMatchObject(TAKEN);
    expect(installed()).toEqual(['a.yaml']);
  });

  test('what a killed sync has left is dropped, also in an outage', async () => {
    const { state, sync } = setUp();
    mkdirSync(join(state, 'git', 'new-killed'), { recursive: true });
    await sync([join(state, 'gone')]);
    expect(readdirSync(join(state, 'git'))).toEqual([]);
  });
});

describe("the machine's Git settings", () => {
  test.each([
    ['sha1', 'sha256'],
    ['sha256', 'sha1'],
  ])('have no say in the copy of a %s repository', async (hash, other) => {
    const { sshUrl, sh, commit, sync, mockSsh } = setUp(hash);
    commit();
    sh(`git config --global init.defaultObjectFormat ${other}
      git config --global remote.origin.url /nowhere
      git config --global fetch.negotiationAlgorithm unknown
      git config --global safe.bareRepository explicit`);
    const env = {
      ...{ GIT_DEFAULT_HASH: other, GIT_OBJECT_DIRECTORY: '/nowhere', GIT_QUARANTINE_PATH: '/nowhere' },
      ...{ GIT_ALLOC_LIMIT: '1', GIT_TRACE: '/dev/stdout', GIT_CONFIG_PARAMETERS: "'fetch.parallel'='many'" },
    };
    expect(await sync([sshUrl], { ...env, ...mockSsh(SERVE) })).toMatchObject(TAKEN);
  });

  test('say how the server is reached', async () => {
    const { sshUrl, sh, commit, sync, mockSsh } = setUp();
    commit();
    const { GIT_SSH, GIT_SSH_VARIANT } = mockSsh(`[ "$GIT_TOKEN" = given ] && ${SERVE}`);
    sh(`git config --global core.sshCommand ${GIT_SSH}; git config --global url.${sshUrl}.insteadOf ports`);
    expect(await sync(['ports'], { GIT_SSH_VARIANT, GIT_TOKEN: 'given' })).toMatchObject(TAKEN);
  });

  test.runIf(process.getuid?.() === 0)("say whether another user's folder is trusted", async () => {
    const { url, sh, commit, sync } = setUp();
    commit();
    sh('chown -R 65534 .');
    expect(await sync()).toMatchObject(refused('UNREACHABLE', 'safe.directory'));
    sh(`git config --global safe.directory ${url}/.git`);
    expect(await sync()).toMatchObject(TAKEN);
  });

  test('are named if they are broken', async () => {
    const { sh, sync } = setUp();
    sh('echo [ > ~/.gitconfig');
    expect(await sync()).toMatchObject(refused('GIT_FAILED', '.gitconfig'));
  });
});

describe('the cause of a failure', () => {
  test.each([
    ['a banner', String.raw`printf 'Authorised use only.\n\nerror: all is logged.\r\n\033[2J'`, ''],
    ['a long banner', 'yes Keep out | head -n 100000', ''],
    ['warnings', 'yes "** WARNING: no post-quantum key exchange" | head -n 3', ''],
    ['frames and traces', 'true', 'yes "remote: ====" | head -n 4; yes "debug1: free" | head -n 4'],
  ])('is told in spite of %s', async (_, before, after) => {
    const { sshUrl, sync, mockSsh } = setUp();
    const ssh = mockSsh(`exec >&2; ${before}; echo 'Permission denied (publickey).'\n${after}\nexit 255`);
    const result = await sync([sshUrl], ssh);
    expect(result).toMatchObject(refused('UNREACHABLE', 'Permission denied (publickey)'));
    expect(result.problems[0].message).toMatch(/^[ -~]{1,400}$/);
  });

  test('is no outage while the repository answers', async () => {
    const { sh, commit, sync } = setUp();
    commit();
    sh('rm .git/objects/$(git rev-parse HEAD^{tree} | sed "s,..,&/,")');
    expect(await sync()).toMatchObject(refused('FETCH_FAILED', 'answers, but'));
  });
});
