/** Fetches that need a small disk or a web server. */
import { beforeEach, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';

const box = useNamespace();
const COMMIT = 'git -C src add -A; git -C src -c user.name=a -c user.email=a@example.org commit -qm ports';
/** ssh is a mock, and the server behind it has no filters. */
const UNFILTERED = 'git.invalid:src';

async function sync(url: string) {
  const ssh = `GIT_SSH_VARIANT=simple GIT_SSH_COMMAND='sh ssh'`;
  const { stdout } = await box.trySh(`${ssh} $PORTSTATE sync --json --state-dir state --config-dir etc ${url}`);
  return JSON.parse(stdout);
}

const refused = (code: string, words: string) => ({ problems: [{ code, message: expect.stringContaining(words) }] });

beforeEach(async () => {
  await box.reset();
  await box.taps(1);
  await box.write('ssh', 'exec sh -c "$2"');
  await box.sh(`git init -qb main src; echo 'ports: {tap0: {mtu: 1500}}' > src/a.yaml; ${COMMIT}`);
});

test('a commit that does not fit the disk is refused, and leaves it free', async () => {
  await box.sh(`mkdir state; mount -t tmpfs -o size=4m none state; head -c 6M /dev/urandom > src/big; ${COMMIT}`);
  try {
    expect(await sync(UNFILTERED)).toMatchObject(refused('NO_SPACE', 'state/git'));
    expect(await box.sh('ls state/git')).toBe('');

    await box.sh('git -C src config uploadpack.allowFilter true; git -C src config uploadpack.allowAnySHA1InWant true');
    expect(await sync(UNFILTERED)).toMatchObject({ outcome: 'unchanged' });

    await box.sh('mkdir state/git/new-killed; cat /dev/zero > state/git/new-killed/pack || true');
    expect(await sync(UNFILTERED)).toMatchObject({ outcome: 'unchanged' });
  } finally {
    await box.sh('umount -l state');
  }
});

test('a commit over the limit is refused, and the next is taken', async () => {
  await box.sh(`git -C src config core.compression 0; truncate -s 65M src/big; ${COMMIT}`);
  expect(await sync(UNFILTERED)).toMatchObject(refused('LIMIT', 'limit of 64 MiB'));
  expect(await box.sh('ls state/git')).toBe('');
  await box.sh(`rm src/big; ${COMMIT}`);
  expect(await sync(UNFILTERED)).toMatchObject({ outcome: 'unchanged' });
});

test('a plain web server is refused for what it is', async () => {
  await box.write(
    'server.cjs',
    `const send = (response) => (error, file) => response.writeHead(error ? 404 : 200).end(file);
    require('http')
      .createServer(({ url }, response) => require('fs').readFile('src/.git' + url.split('?')[0], send(response)))
      .listen(8000, '127.0.0.1', () => console.log('ready'));`,
  );
  await box.sh(`git -C src update-server-info; ${process.execPath} server.cjs > said 2>&1 &`);
  await box.until(async () => (await box.trySh('grep -q ready said')).code === 0);
  expect(await sync('http://127.0.0.1:8000')).toMatchObject(refused('NO_SHALLOW_FETCH', 'plain web server'));
});
