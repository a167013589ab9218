// Runs the bundled CLI from V8's code cache. V8 rejects a cache from another Node, and compiles the source instead.
const { existsSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

/** koffi's addon is its whole API, and loads three times as fast without the packages around it. */
function loadKoffi() {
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

// The two commands that a boot waits for have a small, minified bundle of their own.
const isBoot = ['apply', 'plan'].includes(process.argv[2]) && !process.env.PORTSTATE_DEBUG;
const bundle = `${__dirname}/${isBoot ? 'boot' : 'cli'}`;
const filename = `${bundle}.cjs`;
const cachedData = existsSync(`${bundle}.cache`) ? readFileSync(`${bundle}.cache`) : undefined;
const script = new Script(readFileSync(filename).toString('latin1'), { filename, cachedData });
let koffi;
const load = (name) => (name === 'koffi' ? (koffi ??= loadKoffi()) : require(name));
script.runInThisContext()(exports, load, module, filename, __dirname);
