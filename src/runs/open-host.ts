/** Opens the machine that a command works on. */
import { resolve } from 'node:path';
import { LinuxBackend } from '../backend/linux.js';
import { ownNamespace } from '../backend/namespace.js';
import type { Host, Log } from '../engine/host.js';
import { checkHostName } from '../engine/records/host-name.js';
import { NamespaceStore } from '../engine/records/namespace-store.js';
import { Refusal } from '../model/refusal.js';
import { Netlink } from '../netlink/netlink.js';
import { DEFAULT_STATE_DIR, FolderStore } from '../store/folder-store.js';
import { MemoryStore } from '../store/memory-store.js';
import { openSimulation } from './open-simulation.js';

export interface HostOptions {
  /** `sn2700`, `sn4700`, `leaf100`, `spine400` or the path of a snapshot. */
  simulate?: string;
  /** By default `$PORTSTATE_STATE_DIR`, then /var/lib/portstate. A simulation uses neither default. */
  stateDir?: string;
  /** The name to match `hosts` against, in place of the machine's own. */
  host?: string;
  env?: Record<string, string | undefined>;
  log?: Log;
}

const ignore = (): void => undefined;
export const SILENT: Log = { info: ignore, warn: ignore, error: ignore };

export function stateDirOf({ stateDir, env = process.env }: HostOptions): string {
  return resolve(stateDir ?? (env.PORTSTATE_STATE_DIR || DEFAULT_STATE_DIR));
}

/** The caller closes `backend`. */
export async function openHost(options: HostOptions = {}): Promise<Host> {
  const { simulate, stateDir, host: name, log = SILENT } = options;
  if (name !== undefined) checkHostName(name);
  if (simulate === undefined) {
    const backend = new LinuxBackend(await Netlink.open());
    return {
      backend,
      store: new NamespaceStore(stateDirOf(options), ownNamespace(backend.netlink), backend),
      log,
      name,
    };
  }
  if (stateDir !== undefined && resolve(stateDir) === DEFAULT_STATE_DIR) {
    throw new Refusal('WRONG_STATE_DIR', `a simulation never uses ${DEFAULT_STATE_DIR}; name another --state-dir`);
  }
  const store = stateDir === undefined ? new MemoryStore() : new FolderStore(resolve(stateDir), true);
  return { ...(await openSimulation(simulate, store)), store, log, name };
}
