/** Starts the process that rolls an unconfirmed apply back. It must outlive the terminal, the login and this process. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Site } from '../../ledger/site.js';
import { isOwnNamespace, ownNamespacePath, sharesInitsNetwork } from '../../machine/linux/namespace.js';
import { isBuiltIn } from '../../machine/simulator/built-in-switches.js';
import { stateDirOf } from '../../runs/open-site.js';
import { isTimerReady } from '../../runs/rollback/confirm-timer.js';
import type { Session } from '../kit/session.js';
import NODE_OPTIONS from '../node-options.json' with { type: 'json' };

const READY = { tries: 1200, pauseMs: 25 };

export async function startTimer({ options, io }: Session, site: Site, windowId: string): Promise<void> {
  const { simulate } = options;
  const simulated = simulate === undefined ? [] : ['--simulate', isBuiltIn(simulate) ? simulate : resolve(simulate)];
  const args = [
    // The launcher's options, without which V8 rejects the code cache. The caller's own may not hold for the timer.
    ...process.execArgv.filter((option) => NODE_OPTIONS.includes(option)),
    resolve(process.argv[1] ?? ''),
    'rollback-timer',
    windowId,
    '--state-dir',
    stateDirOf({ ...options, env: io.env }),
    ...simulated,
  ];
  if (simulate === undefined && existsSync('/run/systemd/system')) await startUnit(windowId, args);
  else await startDetached(args);
  for (let tries = 0; !isTimerReady(site, windowId); tries++) {
    if (tries === READY.tries) throw new Error('it did not report back');
    await sleep(READY.pauseMs);
  }
}

/** systemd ends every process of a login scope or unit with it, however well detached. */
async function startUnit(windowId: string, args: string[]): Promise<void> {
  const properties = [
    'Description=portstate: roll back an unconfirmed apply',
    'DefaultDependencies=no',
    'Restart=on-abnormal',
    ...(sharesInitsNetwork() ? [] : [`NetworkNamespacePath=${pathToOwnNetwork()}`]),
  ];
  const options = [
    '--quiet',
    '--collect',
    `--unit=portstate-confirm-${windowId}`,
    ...properties.map((each) => `--property=${each}`),
  ];
  // systemd expands variables in a command's arguments.
  const literal = args.map((arg) => arg.replaceAll('$', () => '$$'));
  await promisify(execFile)('systemd-run', [...options, '--', process.execPath, ...literal]);
}

/** A name outlasts this process, so that systemd can restart the timer. It must mean the same to systemd as to us. */
function pathToOwnNetwork(): string {
  const named = ownNamespacePath();
  return named && isOwnNamespace(`/proc/1/root${named}`) ? named : `/proc/${process.pid}/ns/net`;
}

async function startDetached(args: string[]): Promise<void> {
  const child = spawn(process.execPath, args, { detached: true, stdio: 'ignore', cwd: '/' });
  await once(child, 'spawn');
  child.unref();
}
