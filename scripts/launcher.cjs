// Runs the bundled CLI from V8's code cache. V8 rejects a cache from another Node, and compiles the source instead.
const { closeSync, existsSync, fstatSync, openSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const PROT_READ = 0x1;
const MAP_PRIVATE = 0x2;
const MAP_POPULATE = 0x8000;

/** The two shortcuts below are for glibc. musl would load glibc's addon without complaint, and its `off_t` can differ. */
function runsOnGlibc() {
  try {
    return /\/libc(\.so\.6|-2\.\d+\.so)$/m.test(readFileSync('/proc/self/maps', 'utf8'));
  } catch {
    return false;
  }
}

const isGlibc = runsOnGlibc();

/** koffi's addon is its whole API, and loads three times as fast without the packages around it. */
function loadKoffi() {
  if (!isGlibc) return require('koffi');
  const addon = `@koromix/koffi-linux-${process.arch}/linux_${process.arch}/koffi.node`;
  const folder = module.paths.find((each) => existsSync(`${each}/koffi`));
  try {
    const loaded = { exports: {} };
    process.dlopen(loaded, `${folder}/${addon}`);
    return loaded.exports;
  } catch {
    return require('koffi');
  }
}

let koffi;
let mmap;
const load = (name) => (name === 'koffi' ? (koffi ??= loadKoffi()) : name === 'node:process' ? process : require(name));

/** A file's bytes without a copy. Where that fails, as it does on a machine that koffi does not know, it is read. */
function mapFile(path) {
  const descriptor = openSync(path, 'r');
  try {
    mmap ??= load('koffi').load(null).func('intptr_t mmap(void *, size_t, int, int, int, long)');
    const { size } = fstatSync(descriptor);
    const address = mmap(null, size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, descriptor, 0);
    return address === -1 ? readFileSync(descriptor) : Buffer.from(koffi.view(BigInt(address), size));
  } catch {
    return readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

// The two commands that a boot waits for have a small, minified bundle of their own. They load koffi in any case.
const isFleet = process.argv.some((argument) => argument.startsWith('--fleet'));
const isBoot = ['apply', 'plan'].includes(process.argv[2]) && !isFleet && !process.env.PORTSTATE_DEBUG;
const bundle = `${__dirname}/${isBoot ? 'boot' : 'cli'}`;
const read = isBoot && isGlibc ? mapFile : readFileSync;
const filename = `${bundle}.cjs`;
const cachedData = existsSync(`${bundle}.cache`) ? read(`${bundle}.cache`) : undefined;
const script = new Script(read(filename).toString('latin1'), { filename, cachedData });
script.runInThisContext()(exports, load, module, filename, __dirname);
