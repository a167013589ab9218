import { resolve } from 'node:path';
import { Refusal } from '../../../base/index.js';
import { DEFAULT_FOLDER } from '../../../config/load.js';
import { planOptionsOf } from '../../../engine/plan/plan-report.js';
import { stateDirOf } from '../../../runs/open-site.js';
import { planSync, sync as pull, type SyncRequest } from '../../../sync/sync.js';
import type { Session } from '../../kit/session.js';
import type { Io } from '../../process/io.js';
import { withSignals } from '../../process/signals.js';
import { startTimer } from '../../process/timer-process.js';
import { reportPlan, reportResult } from '../../report/report.js';
import { wrap } from '../../text/layout.js';
import { type ApplyFlags, runOptionsOf } from '../apply/apply.js';

type Flags = ApplyFlags & Partial<Pick<SyncRequest, 'branch' | 'configDir' | 'allowedSigners' | 'retry' | 'ifChanged'>>;

const DEFAULT_CONFIRM_MS = 120_000;

/** The journal stores the command line of whatever logs to it, so a unit passes the URL by the name of a variable. */
function urlOf(argument: string, env: Io['env']): string {
  const [, name] = /^env:([A-Z_][A-Z\d_]*)$/.exec(argument) ?? [];
  if (name !== undefined && !env[name]) throw new Refusal('USAGE', `$${name} is not set to the URL of a repository`);
  return (name === undefined ? argument : (env[name] ?? '')).trim();
}

export async function sync(session: Session, [repository = '', ...paths]: string[], flags: Flags): Promise<number> {
  const { options, io } = session;
  const url = urlOf(repository, io.env);
  if (flags.only) throw new Refusal('USAGE', 'sync installs only what it has applied whole, so it takes no --only');
  const lacksFolder = flags.configDir === undefined || (options.stateDir === undefined && !flags.dryRun);
  if (options.simulate !== undefined && lacksFolder)
    throw new Refusal('USAGE', 'a simulated sync installs real files, so it needs --config-dir and --state-dir');
  const site = await session.site();
  return withSignals(async (signal) => {
    const { branch, allowedSigners, ifChanged, retry = 'later', configDir = DEFAULT_FOLDER } = flags;
    const request: SyncRequest = {
      ...{ url, paths, branch, allowedSigners, ifChanged, retry, waitMs: flags.wait },
      configDir: resolve(configDir),
      stateDir: stateDirOf({ ...options, env: io.env }),
      git: { env: { ...process.env, ...io.env }, signal },
      apply: {
        ...planOptionsOf({ ...flags, prune: flags.prune ?? true }),
        ...runOptionsOf(session, flags),
        signal,
        author: session.author('sync', flags.comment),
        confirm: { lengthMs: flags.confirm ?? DEFAULT_CONFIRM_MS, startTimer: (id) => startTimer(session, site, id) },
      },
    };
    if (flags.dryRun) return reportPlan(session, await planSync(site, request));
    const { result, commit, installed, hasInstalled } = await pull(site, request);
    const isQuiet = ifChanged && !session.json && !hasInstalled && result.outcome === 'unchanged';
    const code = isQuiet ? 0 : await reportResult(session, result, { commit, installed_commit: installed });
    if (hasInstalled && !session.json)
      session.print(wrap(`Installed the files of ${commit?.slice(0, 12)}.`, session.style.width));
    return code;
  });
}
