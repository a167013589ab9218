/**
 * One network namespace's part of a state folder. The folder itself is the part of one namespace, and each other has
 * a folder in `namespaces`. A part belongs to whoever its `namespace.json` names, which the first write puts there.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { INITIAL, type Namespace, sharesInitsNetwork } from '../../machine/linux/namespace.js';
import type { Machine } from '../../machine/machine.js';
import type { State } from '../../model/index.js';
import { findAgain, isNetdevId, ownersIn } from '../../reconcilers/hardware/marks.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import type { Head } from '../head.js';
import { readUndoPoint } from '../stored-state.js';
import type { Trail } from '../trail.js';
import { readOldHead } from '../upgrade.js';
import { DEFAULT_STATE_DIR, FolderStore } from './folder-store.js';
import { FILES, quietly } from './state-files.js';
import type { LockRequest, OpenLog, Store } from './store.js';

const OTHERS = 'namespaces';

interface Claim extends Namespace {
  at: string;
}

interface Part {
  store: FolderStore;
  claim?: Claim;
}

export class NamespaceStore implements Store {
  /** While the lock is held, no other namespace can claim this part. */
  #locked: Part | undefined;

  constructor(
    readonly folder: string,
    readonly namespace: Namespace,
    readonly machine: Machine,
  ) {}

  read<Content>(name: string): Content | undefined {
    return this.#part().store.read(name);
  }

  write(name: string, content: unknown): void {
    const part = this.#part();
    if (!this.#isOwn(part)) {
      const claim = { ...this.namespace, at: new Date().toISOString() };
      part.store.write(FILES.namespace, claim);
      part.claim = claim;
    }
    part.store.write(name, content);
  }

  remove(name: string): void {
    this.#part().store.remove(name);
  }

  list(folder: string): string[] {
    return this.#part().store.list(folder);
  }

  openLog(name: string, first: unknown): OpenLog {
    return this.#part().store.openLog(name, first);
  }

  reserve(bytes: number): void {
    this.#part().store.reserve(bytes);
  }

  releaseReserve(): number {
    return this.#part().store.releaseReserve();
  }

  readLog<Entry>(name: string): Entry[] {
    return this.#part().store.readLog(name);
  }

  setAside(name: string): string {
    return this.#part().store.setAside(name);
  }

  async lock(request: LockRequest): Promise<() => void> {
    const { store } = this.#find();
    const release = await store.lock(request);
    let part: Part | undefined;
    try {
      part = this.#find();
    } finally {
      if (part?.store.folder !== store.folder) release();
    }
    // Another namespace has claimed it meanwhile.
    if (part.store.folder !== store.folder) return this.lock(request);
    this.#locked = { store, claim: part.claim };
    return () => {
      this.#locked = undefined;
      release();
    };
  }

  #part(): Part {
    return this.#locked ?? this.#find();
  }

  #find(): Part {
    const { bootId, id, name } = this.namespace;
    const top = partAt(this.folder);
    if (this.#isOwn(top)) return top;
    const others = foldersIn(join(this.folder, OTHERS)).map(partAt);
    const [latestOfEarlierBoots] = [top, ...others]
      .filter(({ claim }) => claim?.name === name && claim.bootId !== bootId)
      .sort((a, b) => Date.parse(b.claim?.at ?? '') - Date.parse(a.claim?.at ?? ''));
    return (
      others.find((part) => this.#isOwn(part)) ??
      latestOfEarlierBoots ??
      (!top.claim && this.#mayClaim(top) ? top : partAt(join(this.folder, OTHERS, `${bootId.slice(0, 8)}-${id}`)))
    );
  }

  #isOwn({ claim }: Part): boolean {
    return claim?.bootId === this.namespace.bootId && claim.id === this.namespace.id;
  }

  /** Format 1 names no namespace, but the ports in a history of this boot show where it was made. */
  #mayClaim({ store }: Part): boolean {
    const isInitial = this.namespace.name === INITIAL;
    const { open, window, undo } =
      quietly(store, () => store.read<Head>(FILES.head) ?? readOldHead(store, (read) => quietly(store, read))) ?? {};
    const trail = open ?? quietly(store, () => readUndoPoint(store, window?.point ?? undo));
    const isExpected = isInitial || this.folder !== DEFAULT_STATE_DIR || sharesInitsNetwork();
    if (trail?.before.bootId !== this.namespace.bootId) return isExpected;
    const now = this.machine.observe();
    if (isInitial && haveCardNameInCommon(trail, now)) return true;
    return haveHardwareInCommon(trail, now) && (isExpected || showsAnyWrite(trail, now));
  }
}

function partAt(folder: string): Part {
  const store = new FolderStore(folder, false);
  return { store, claim: quietly(store, () => store.read(FILES.namespace)) };
}

function foldersIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

function haveHardwareInCommon({ before }: Trail, now: State): boolean {
  return findAgain(ownersIn(before), ownersIn(now)).size > 0;
}

/** True also after a reload of its driver, which gives a card another ifindex. */
function haveCardNameInCommon({ before }: Trail, now: State): boolean {
  return Object.values(before.ports).some(({ id, kind }) => !kind && now.ports[id] && !now.ports[id].kind);
}

/** Namespaces number their netdevs alike, so an ifindex proves little. True also where nothing can be compared. */
function showsAnyWrite({ attempts }: Trail, now: State): boolean {
  const byIfindex = new Map(Object.values(now.ports).map((port) => [port.ifindex, port]));
  const shown = attempts.flatMap(({ operation: { setting, subject, to }, ifindex = 0 }) => {
    const reconciler = reconcilerFor(setting);
    const port = byIfindex.get(ifindex);
    if (!isNetdevId(subject) || reconciler.reading?.cost !== 'free') return [];
    return port !== undefined && isDeepStrictEqual(reconciler.capture?.(now, port.id), to);
  });
  return shown.length === 0 || shown.includes(true);
}
