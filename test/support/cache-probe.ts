/** A preload that makes the command say on standard error whether V8 rejected its code cache. */
export const CACHE_PROBE = `
  const vm = require('node:vm');
  vm.Script = class extends vm.Script {
    constructor(...args) {
      super(...args);
      require('node:fs').writeSync(2, process.version + ' rejected: ' + this.cachedDataRejected + '\\n');
    }
  };`;
