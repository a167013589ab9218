import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli, tempFolder } from '../../support/index.js';

/** It asks for what the switch has, so no timer is needed. */
export const IDLE = 'ports: {swp1: {mtu: 1500}}';

/** A home folder with the repository `src`, whose `a.yaml` is not yet committed, and a simulated switch that follows it. */
export function setUp(hash = 'sha1') {
  const [home, folder, state] = [tempFolder(), tempFolder(), tempFolder()];
  const url = join(home, 'src');
  const env = { HOME: home, GIT_CONFIG_NOSYSTEM: '1' };
  const sh = (script: string, cwd = url): string =>
    execFileSync('sh', ['-ec', script], { cwd, env: { PATH: process.env.PATH, ...env } }).toString();
  sh(`git init -qb main --object-format=${hash} src; echo '${IDLE}' > src/a.yaml`, home);
  const commit = (prefix = '', flags = '') =>
    sh(
      `git add -A; ${prefix} git -c user.name=a -c user.email=a@example.org ${flags} commit -q --allow-empty -m ports`,
    );
  const sync = async (args = [url], more: Record<string, string> = {}) => {
    const flags = ['--json', '--simulate', 'leaf100', '--state-dir', state, '--config-dir', folder];
    return (await runCli(['sync', ...flags, ...args], { env: { ...env, ...more } })).json;
  };
  /** Variables with which `script` stands in for ssh. Its `$2` is the command for the server. */
  const mockSsh = (script: string) => {
    sh(`cat > ssh <<'END'\n#!/bin/sh\n${script}\nEND\nchmod +x ssh`, home);
    return { GIT_SSH: join(home, 'ssh'), GIT_SSH_VARIANT: 'simple' };
  };
  const installed = () => readdirSync(folder).filter((name) => !name.startsWith('.'));
  return { home, folder, state, url, sshUrl: `git.invalid:${url}`, sh, commit, sync, mockSsh, installed };
}

export const TAKEN = { outcome: 'unchanged', problems: [] };

export const refused = (code: string, words: string) => ({
  problems: [{ code, message: expect.stringContaining(words) }],
});
