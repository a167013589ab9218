/** A file system in memory that can fill up, and that keeps through a power cut only what POSIX promises. */
import type { Dice } from '../../unit/pin/dice.js';

/** Small, so that even the logs of a tiny switch grow by a block now and then. */
export const BLOCK_BYTES = 512;
const EMPTY = Buffer.alloc(0);

export class File {
  /** Replaced and never edited, so that `synced` can share it. */
  bytes: Buffer = EMPTY;
  synced: Buffer = EMPTY;
  /** Its names and its open descriptors. */
  holders = 0;
  version = 0;
}

export class Folder {
  names = new Map<string, Inode>();
  readonly synced = new Map<string, Inode>();
}

export type Inode = File | Folder;
/** Without an inode, the name is removed. */
export type Naming = [folder: Folder, name: string, inode?: Inode];

export function systemError(code: string, path = ''): Error {
  return Object.assign(new Error(`${code}: ${path}`), { code });
}

const blocksOf = (bytes: number): number => Math.ceil(bytes / BLOCK_BYTES);

/** Splitting the same few paths again and again would take a good part of the time. */
const splitPaths = new Map<string, string[]>();

function namesIn(path: string): string[] {
  if (!splitPaths.has(path)) splitPaths.set(path, path.split('/').filter(Boolean));
  return splitPaths.get(path)!;
}

function setName(names: Map<string, Inode>, name: string, inode?: Inode): void {
  if (inode) names.set(name, inode);
  else names.delete(name);
}

export class Disk {
  readonly root = new Folder();
  freeBlocks = Infinity;
  /** Another program takes every block that is freed. */
  hasGreedyNeighbour = false;
  /** The changes of names that are not durable yet, oldest first. Each is atomic. */
  #pending: Naming[][] = [];
  #versions = 0;
  /** How often a name has come or gone. */
  namings = 0;

  find(path: string): Inode | undefined {
    let inode: Inode | undefined = this.root;
    for (const name of namesIn(path)) inode = inode instanceof Folder ? inode.names.get(name) : undefined;
    return inode;
  }

  placeOf(path: string): [Folder, string] {
    const slash = path.lastIndexOf('/');
    const folder = this.find(path.slice(0, slash));
    if (!(folder instanceof Folder)) throw systemError(folder ? 'ENOTDIR' : 'ENOENT', path);
    return [folder, path.slice(slash + 1)];
  }

  name(...namings: Naming[]): void {
    for (const [folder, name, inode] of namings) {
      const old = folder.names.get(name);
      if (inode instanceof File) inode.holders++;
      setName(folder.names, name, inode);
      if (old) this.release(old);
    }
    this.#pending.push(namings);
    this.namings++;
  }

  release(inode: Inode): void {
    if (inode instanceof File && --inode.holders === 0) this.#free(blocksOf(inode.bytes.length));
  }

  /** The size up to which the file can grow. */
  roomFor(file: File): number {
    return (blocksOf(file.bytes.length) + this.freeBlocks) * BLOCK_BYTES;
  }

  setBytes(file: File, bytes: Buffer): void {
    const more = blocksOf(bytes.length) - blocksOf(file.bytes.length);
    if (more > 0) this.freeBlocks -= more;
    else this.#free(-more);
    file.bytes = bytes;
    file.version = ++this.#versions;
  }

  /** A file's content, or a folder's names. A rename between two folders takes the other's earlier changes along. */
  sync(inode: Inode): void {
    if (inode instanceof File) return void (inode.synced = inode.bytes);
    const folders = new Set([inode]);
    const due = this.#pending.toReversed().filter((namings) => {
      if (!namings.some(([folder]) => folders.has(folder))) return false;
      for (const [folder] of namings) folders.add(folder);
      return true;
    });
    this.#pending = this.#pending.filter((namings) => !due.includes(namings));
    this.#persist(due.reverse());
  }

  /** Keeps what was synced, and by chance some of the rest. Says whether anything was lost. */
  cutPower(dice: Dice): boolean {
    const kept = dice.oneIn(2) ? 0 : dice.below(this.#pending.length + 1);
    let hasLost = kept < this.#pending.length;
    this.#persist(this.#pending.slice(0, kept));
    this.#pending = [];
    const found = new Set<File>();
    const recover = (inode: Inode): void => {
      if (inode instanceof Folder) return (inode.names = new Map(inode.synced)).forEach(recover);
      inode.holders = found.has(inode) ? inode.holders + 1 : 1;
      found.add(inode);
      const { bytes, synced } = inode;
      if (bytes === synced) return;
      const torn = Buffer.concat([bytes.subarray(0, dice.below(bytes.length + 1))]);
      const hasGrown = synced.equals(bytes.subarray(0, synced.length));
      inode.bytes = inode.synced = dice.pick([synced, bytes, hasGrown && torn.length > synced.length ? torn : synced]);
      hasLost ||= inode.bytes !== bytes;
    };
    recover(this.root);
    return hasLost;
  }

  /** As the administrator does: durably, and however full the disk is. */
  put(path: string, text?: string): void {
    const [folder, name] = this.placeOf(path);
    const inode = text === undefined ? new Folder() : new File();
    if (inode instanceof File) Object.assign(inode, { bytes: Buffer.from(text!), version: ++this.#versions });
    this.name([folder, name, inode]);
    this.sync(inode);
    this.sync(folder);
  }

  #persist(changes: Naming[][]): void {
    for (const namings of changes) for (const [folder, name, inode] of namings) setName(folder.synced, name, inode);
  }

  #free(blocks: number): void {
    if (!this.hasGreedyNeighbour) this.freeBlocks += blocks;
  }
}
