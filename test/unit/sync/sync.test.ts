/** On the simulator, from a repository in a folder. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { shownUrl } from '../../../src/sync/credentials.js';
import { whyNotYet } from '../../../src/sync/retries.js';
import { runCli, tempFolder } from '../../support/index.js';

/** It asks for what the switch has, so no timer is needed. */
const IDLE = 'ports: {swp1: {mtu: 1500}}';

function setUp(files: Record<string, string | { link: string }>) {
  const [repository, folder, state] = [tempFolder(), tempFolder(), tempFolder()];
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(repository, name)), { recursive: true });
    if (typeof content === 'string') writeFileSync(join(repository, name), content);
    else symlinkSync(content.link, join(repository, name));
  }
  const commit = 'git init -qb trunk; git add -A; git -c user.name=a -c user.email=a@example.org commit -qm ports';
  execFileSync('sh', ['-ec', commit], { cwd: repository });
  const run = async (...args: string[]) => runCli(['--json', '--simulate', 'leaf100', '--state-dir', state, ...args]);
  const sync = async (...args: string[]) => (await run('sync', '--config-dir', folder, ...args)).json;
  const installed = () => readdirSync(folder).filter((name) => !name.startsWith('.'));
  return { repository, folder, state, run, sync, installed };
}

describe('which files are installed', () => {
  const FILES = {
    'z.yaml': IDLE,
    'hosts/leaf1.yaml': IDLE,
    'ports/a.yml': IDLE,
    'ports/b.yaml': { link: '../z.yaml' },
    'ports/c.txt': '',
    here: { link: 'ports' },
  };

  test.each([
    [[], ['z.yaml']],
    [['ports/'], ['a.yml', 'b.yaml']],
    [['here'], ['a.yml', 'b.yaml']],
    [
      ['z.yaml', 'hosts/{host}.yaml'],
      ['10-z.yaml', '20-leaf1.yaml'],
    ],
    [['ports/a.yml=50-ports.yaml'], ['50-ports.yaml']],
  ])('%j gives %j', async (paths, names) => {
    const { repository, sync, installed } = setUp(FILES);
    expect(await sync('--host', 'leaf1.example.org', repository, ...paths)).toMatchObject({ outcome: 'unchanged' });
    expect(installed()).toEqual(names);
  });

  test("others' files stay and count, and are never replaced", async () => {
    const { repository, folder, sync, installed } = setUp(FILES);
    writeFileSync(join(folder, 'local.yaml'), 'ports: {swp2: {mtu: 9000}}');
    expect((await sync('--dry-run', repository)).operations).toMatchObject([{ name: 'swp2' }]);
    writeFileSync(join(folder, 'local.yaml'), IDLE);
    await sync(repository, 'ports');
    await sync(repository);
    expect(installed()).toEqual(['local.yaml', 'z.yaml']);
    writeFileSync(join(folder, 'a.yml'), 'ports: {}');
    expect((await sync(repository, 'ports')).problems).toMatchObject([{ code: 'FILE_IN_THE_WAY' }]);
  });

  test('the host name is kept only with the files, and an edit of them is told', async () => {
    const { repository, folder, run, sync } = setUp(FILES);
    await sync('--host', 'leaf1', repository);
    await sync('--host', 'typo', repository, 'hosts/{host}.yaml');
    writeFileSync(join(folder, 'z.yaml'), `${IDLE} # edited`);
    expect((await run('status')).json).toMatchObject({
      host: 'leaf1',
      ok: false,
      concerns: [{ code: 'SYNC_FAILED' }, { code: 'EDITED' }],
    });
  });
});

test.each([
  [{ 'a.yaml': { link: '/etc/hostname' } }, [], 'leads outside'],
  [{ 'a.yaml': { link: '../a.yaml' } }, [], 'leads outside'],
  [{ ports: { link: '/etc' } }, ['ports/a.yaml'], 'leads outside'],
  [{ 'a.yaml': { link: 'a.yaml' } }, [], 'in a circle'],
  [{ 'a.yaml': { link: 'gone' } }, [], 'leads nowhere'],
  [{ 'a.txt': IDLE }, [], 'holds no *.yaml'],
  [{ 'a.txt': IDLE }, ['a.txt'], 'would not be read at boot'],
  [{ 'a.yaml': IDLE }, ['ports'], 'is no file or folder'],
  [{ 'a.yaml': IDLE }, ['../a.yaml'], 'no path inside'],
  [{ 'a.yaml': '#'.repeat(2 ** 20 + 1) }, [], 'larger than the limit'],
  [{ 'a.yaml': IDLE }, ['--branch', 'gone'], 'has no branch "gone"'],
  [{ 'a.yaml': IDLE }, ['--branch=--upload-pack=x'], 'no name of a branch'],
  [{ 'a.yaml': IDLE }, ['--branch=trunk:other'], 'no name of a branch'],
  [{ 'a.yaml': IDLE }, ['--host=-x'], 'no host name'],
  [{ 'a.yaml': IDLE }, ['--only', 'swp1'], 'no --only'],
])('%# is refused, and nothing is installed', async (files, args, message) => {
  const { repository, folder, sync } = setUp(files);
  expect((await sync(repository, ...args)).problems).toMatchObject([{ message: expect.stringContaining(message) }]);
  expect(readdirSync(folder)).toEqual([]);
});

test('a URL is never an option or a command', async () => {
  const { folder, sync } = setUp({ 'a.yaml': IDLE });
  const mark = join(folder, 'ran');
  for (const url of [`--upload-pack=touch ${mark}`, `ssh://-oProxyCommand=touch ${mark}/x`, `ext::touch ${mark}`])
    expect((await sync('--', url)).problems).toMatchObject([{ code: 'USAGE' }]);
  expect(existsSync(mark)).toBe(false);
});

describe('credentials', () => {
  test.each([
    ['https://ci:s3cret@git.example.org/a.git', 'https://***@git.example.org/a.git'],
    ['"https://ci:s3cret@git.example.org/a.git', '"https://***@git.example.org/a.git'],
    ['https://s3cret@git.example.org/a.git', 'https://***@git.example.org/a.git'],
    ['https://ci:s3/c@r#et@git.example.org/a.git', 'https://***@git.example.org/a.git'],
    ['https://git.example.org/a.git?token=s3cret', 'https://git.example.org/a.git?***'],
    ['https://git.example.org:8443/@team/a.git', 'https://git.example.org:8443/@team/a.git'],
    ['ssh://git:s3cret@git.example.org/a.git', 'ssh://git:***@git.example.org/a.git'],
    ['ssh://git@git.example.org/a.git', 'ssh://git@git.example.org/a.git'],
    ['git@git.example.org:a.git', 'git@git.example.org:a.git'],
  ])('%s is shown as %s', (url, shown) => expect(shownUrl(url)).toBe(shown));

  test('reach no output and no stored file', async () => {
    const { state, run, sync } = setUp({ 'a.yaml': IDLE });
    const server = createServer((_, response) => response.writeHead(401, { 'www-authenticate': 'Basic' }).end());
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    for (const user of ['ci:s3cret', 's3cret']) {
      const result = await sync(`http://${user}@127.0.0.1:${server.address().port}/a.git`);
      expect(result.problems).toMatchObject([{ code: 'UNREACHABLE' }]);
      const stored = execFileSync('sh', ['-c', 'cat $(find . -type f)'], { cwd: state });
      expect(JSON.stringify(result) + (await run('status')).stdout + stored).not.toContain('s3cret');
    }
    server.close();
  });
});

test.each([
  [{ failed: 1 }, 0.9, true],
  [{ failed: 1 }, 1, false],
  [{ failed: 2 }, 23, true],
  [{ failed: 2 }, 24, false],
  [{ failed: 3 }, 1000, true],
  [{ failed: 1, once: true }, 1000, true],
  [{ failed: 1 }, -1000, false],
])('files with %j are held after %d hours: %s', (tries, hours, isHeld) => {
  expect(whyNotYet({ ...tries, lastAt: new Date(0).toISOString() }, hours * 3_600_000) !== undefined).toBe(isHeld);
});
