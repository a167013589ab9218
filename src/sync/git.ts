/** Runs the system's `git`. The machine's settings say how a server is reached, and have no say in anything else. */
import { codeOf, Refusal } from '../base/index.js';
import { type ProgramCall, ProgramFailure, runProgram } from './program.js';

export type GitContext = Pick<ProgramCall, 'env' | 'signal'>;
export type Setting = readonly [key: string, value: string];

export interface GitCall extends Partial<ProgramCall> {
  /** It need not exist, for a command that works without a repository. */
  gitDir: string;
  settings?: string[];
}

const SETTINGS = ['core.hooksPath=/dev/null', 'gc.auto=0', 'maintenance.auto=false', 'protocol.ext.allow=never'];
const NO_CONFIG_FILES = { GIT_CONFIG_SYSTEM: '/dev/null', GIT_CONFIG_GLOBAL: '/dev/null' };
const CONNECTION_KEY = /^(url|credential|http|ssh|protocol)\.|^core\.(sshcommand|askpass|gitproxy)$/;
const CONFIG_VARIABLE = /^GIT_CONFIG_/;
/** Those that move, format or trace a repository. Others pass, since a credential helper may read one such as `GIT_TOKEN`. */
const REPOSITORY_VARIABLE = new RegExp(
  '^GIT_((DIR|WORK_TREE|NAMESPACE|PROTOCOL|CONFIG|CURL_VERBOSE|SMART_HTTP)$|TRACE|\\w+_(DEBUG|PATHSPECS)$|' +
    '(ALLOC|ALTERNATE|COMMON|DEFAULT|GRAFT|INDEX|MMAP|NO|OBJECT|QUARANTINE|REF|REFERENCE|REPLACE|SHALLOW|TEST)_)',
);

const without = (env: GitContext['env'], names: RegExp): GitContext['env'] =>
  Object.fromEntries(Object.entries(env).filter(([name]) => !names.test(name)));

/** Git sees no config file of the machine, and none of its variables but those in `call.env`. */
export function git({ env, signal }: GitContext, args: string[], call: GitCall): Promise<Buffer> {
  const { gitDir, settings = [] } = call;
  const own = { PATH: env.PATH, GIT_EXEC_PATH: env.GIT_EXEC_PATH, LD_LIBRARY_PATH: env.LD_LIBRARY_PATH };
  return run([...[...SETTINGS, ...settings].flatMap((setting) => ['-c', setting]), ...args], {
    ...call,
    signal,
    env: { ...own, ...call.env, ...NO_CONFIG_FILES, GIT_DIR: gitDir, GIT_TERMINAL_PROMPT: '0' },
  });
}

/** The `call.env` of a command that talks to a server: the machine's credentials, proxies and rewritten URLs. */
export async function connectionEnv(context: GitContext): Promise<GitContext['env']> {
  const settings = (await machineSettings(context)).filter(([key]) => CONNECTION_KEY.test(key));
  const env = without(without(context.env, REPOSITORY_VARIABLE), CONFIG_VARIABLE);
  // Unlike `-c`, these keep a token out of the process list.
  for (const [index, [key, value]] of settings.entries())
    Object.assign(env, { [`GIT_CONFIG_KEY_${index}`]: key, [`GIT_CONFIG_VALUE_${index}`]: value });
  return { ...env, GIT_CONFIG_COUNT: String(settings.length) };
}

/** From all of Git's files and variables, the one that wins last. */
export async function machineSettings({ env, signal }: GitContext): Promise<Setting[]> {
  const call = { signal, env: { ...without(env, REPOSITORY_VARIABLE), GIT_DIR: '/dev/null' } };
  const output = await run(['config', '--null', '--list'], call).catch((error: unknown) => {
    if (!(error instanceof ProgramFailure) || error.wasStopped) throw error;
    throw new Refusal('GIT_FAILED', `this machine's Git settings cannot be read: ${error.message}`);
  });
  return [...output.toString().matchAll(/([^\n\0]+)(?:\n([^\0]*))?\0/g)].map(([, key = '', value = 'true']) => [
    key,
    value,
  ]);
}

function run(args: string[], call: ProgramCall): Promise<Buffer> {
  return runProgram('git', args, call).catch((error: unknown) => {
    throw codeOf(error) === 'ENOENT' ? new Refusal('NO_GIT', 'sync needs the `git` command; install it') : error;
  });
}
