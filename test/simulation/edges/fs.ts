/** Stands in for `node:fs`. A function that the product starts to use fails the bundling until it is here. */
import { constants } from 'node:fs';
import { BLOCK_BYTES, File, Folder, type Inode, systemError } from '../world/disk.js';
import { type Descriptor, world } from '../world/world.js';

export { constants };

const { O_APPEND, O_CREAT, O_EXCL, O_TRUNC } = constants;
const FLAGS: Record<string, number> = { r: 0, w: O_CREAT | O_TRUNC, a: O_CREAT | O_APPEND };

const writing = <Answer>(work: () => Answer): Answer => world.exposed('disk write', work);

function find(path: string): Inode | undefined {
  void world.caller;
  return world.disk.find(path);
}

function existing(path: string): Inode {
  const inode = find(path);
  if (!inode) throw systemError('ENOENT', path);
  return inode;
}

function opened(number: number): Descriptor {
  const descriptor = world.caller.descriptors.get(number);
  if (!descriptor) throw systemError('EBADF');
  return descriptor;
}

function asFile(inode: Inode): File {
  if (inode instanceof Folder) throw systemError('EISDIR');
  return inode;
}

function noSpace(): Error {
  world.struck.add(world.disk.hasGreedyNeighbour ? 'full disk, greedy neighbour' : 'full disk');
  return systemError('ENOSPC', 'no space left on device');
}

function readProc(path: string): Buffer {
  void world.caller;
  if (path === '/proc/sys/kernel/random/boot_id') return Buffer.from(`${world.bootId}\n`);
  const pid = Number(/^\/proc\/(\d+)\/stat$/.exec(path)?.[1]);
  if (!world.processes.has(pid)) throw systemError('ENOENT', path);
  return Buffer.from(`${pid} (portstate) S${' 0'.repeat(18)} ${pid} 0`);
}

export const existsSync = (path: string): boolean => find(path) !== undefined;

function statsOf(inode: Inode) {
  const { version = 0, bytes } = inode as Partial<File>;
  const size = bytes?.length ?? 0;
  const kind = { isDirectory: () => inode instanceof Folder, isFile: () => inode instanceof File };
  return { dev: 1, ino: version, size, blocks: Math.ceil(size / 512), mtimeMs: version, ctimeMs: version, ...kind };
}

export function statSync(path: string, options?: { throwIfNoEntry?: boolean }) {
  return options?.throwIfNoEntry === false && !find(path) ? undefined : statsOf(existing(path));
}

export const lstatSync = statSync;
export const fstatSync = (number: number) => statsOf(opened(number).inode);

export function statfsSync(path: string) {
  existing(path);
  return { bsize: BLOCK_BYTES, bavail: Math.min(2 ** 30, world.disk.freeBlocks) };
}

export function readdirSync(path: string, options?: { withFileTypes?: boolean }) {
  const folder = existing(path);
  if (folder instanceof File) throw systemError('ENOTDIR', path);
  const names = [...folder.names.keys()].sort();
  return options?.withFileTypes ? names.map((name) => ({ name, ...statsOf(folder.names.get(name)!) })) : names;
}

export function openSync(path: string, how: string | number = 'r'): number {
  const flags = typeof how === 'number' ? how : FLAGS[how[0]] | (how.includes('x') ? O_EXCL : 0);
  if (path.endsWith('/lock')) world.exposed('lock file', () => undefined);
  const { disk, caller } = world;
  const known = find(path);
  if (known && flags & O_EXCL) throw systemError('EEXIST', path);
  if (!known && flags & O_CREAT) writing(() => disk.name([...disk.placeOf(path), new File()]));
  if (known && flags & O_TRUNC) writing(() => disk.setBytes(asFile(known), Buffer.alloc(0)));
  const [inode, number] = [known ?? existing(path), world.nextSerial()];
  if (inode instanceof File) inode.holders++;
  caller.descriptors.set(number, { inode, path, position: 0, appends: (flags & O_APPEND) !== 0 });
  return number;
}

export function closeSync(number: number): void {
  opened(number);
  world.close(world.caller, number);
}

export function readSync(number: number, into: Buffer): number {
  const descriptor = opened(number);
  const length = asFile(descriptor.inode).bytes.copy(into, 0, descriptor.position);
  descriptor.position += length;
  return length;
}

export function readFileSync(source: string | number, encoding?: BufferEncoding): string | Buffer {
  const bytes =
    typeof source === 'string' && source.startsWith('/proc/')
      ? readProc(source)
      : asFile(typeof source === 'number' ? opened(source).inode : existing(source)).bytes;
  return encoding ? bytes.toString(encoding) : Buffer.from(bytes);
}

/** As the kernel does, it writes what fits and fails only if nothing does. */
export function writeSync(number: number, data: string | Uint8Array, ...range: (number | undefined)[]): number {
  const descriptor = opened(number);
  const file = asFile(descriptor.inode);
  const [offset = 0, length = Infinity, at] = typeof data === 'string' ? [0, Infinity, range[0]] : range;
  const bytes = (typeof data === 'string' ? Buffer.from(data) : data).subarray(offset, offset + length);
  return writing(() => {
    const start = descriptor.appends ? file.bytes.length : (at ?? descriptor.position);
    const end = Math.min(start + bytes.length, world.disk.roomFor(file));
    const error = end < start + bytes.length && noSpace();
    if (error && end <= start) throw error;
    const whole = Buffer.allocUnsafe(Math.max(end, file.bytes.length));
    whole.fill(0, file.bytes.copy(whole), Math.max(start, file.bytes.length));
    whole.set(bytes.subarray(0, end - start), start);
    world.disk.setBytes(file, whole);
    if (at === undefined) descriptor.position = end;
    return end - start;
  });
}

export function writeFileSync(target: string | number, data: string | Uint8Array): void {
  const number = typeof target === 'number' ? target : openSync(target, 'w');
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  try {
    for (let done = 0; done < bytes.length;) done += writeSync(number, bytes, done);
  } finally {
    if (number !== target) closeSync(number);
  }
}

export function ftruncateSync(number: number, length = 0): void {
  const file = asFile(opened(number).inode);
  if (length > file.bytes.length) throw new Error('the simulated disk has no sparse files');
  writing(() => world.disk.setBytes(file, file.bytes.subarray(0, length)));
}

export function truncateSync(path: string, length = 0): void {
  const number = openSync(path, 'r+');
  ftruncateSync(number, length);
  closeSync(number);
}

export const fsyncSync = (number: number): void => writing(() => world.disk.sync(opened(number).inode));
export const fdatasyncSync = fsyncSync;
export const fchmodSync = (number: number): void => void opened(number);
export const chmodSync = (path: string): void => void existing(path);

export function mkdirSync(path: string): void {
  if (find(path)) throw systemError('EEXIST', path);
  writing(() => {
    const place = world.disk.placeOf(path);
    if (world.disk.freeBlocks < 1) throw noSpace();
    world.disk.freeBlocks--;
    world.disk.name([...place, new Folder()]);
  });
}

export function renameSync(from: string, to: string): void {
  const [{ disk }, inode, old] = [world, existing(from), find(to)];
  if (old instanceof Folder && old.names.size > 0) throw systemError('ENOTEMPTY', to);
  // Two links to one file both stay.
  if (old !== inode) writing(() => disk.name([...disk.placeOf(to), inode], disk.placeOf(from)));
}

export function linkSync(from: string, to: string): void {
  const inode = asFile(existing(from));
  if (find(to)) throw systemError('EEXIST', to);
  writing(() => world.disk.name([...world.disk.placeOf(to), inode]));
}

export function unlinkSync(path: string): void {
  asFile(existing(path));
  writing(() => world.disk.name(world.disk.placeOf(path)));
}

export function rmdirSync(path: string): void {
  if (readdirSync(path).length > 0) throw systemError('ENOTEMPTY', path);
  writing(() => world.disk.name(world.disk.placeOf(path)));
}

export function rmSync(path: string, options: { force?: boolean; recursive?: boolean } = {}): void {
  const inode = find(path);
  if (!inode && options.force) return;
  if (!(inode instanceof Folder && options.recursive)) return unlinkSync(path);
  for (const name of [...inode.names.keys()]) rmSync(`${path}/${name}`, options);
  rmdirSync(path);
}

export function mkdtempSync(): never {
  throw new Error('the simulation has no temporary folders');
}
