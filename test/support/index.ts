export { builtCommand } from './bundles.js';
export { CARDS, type Card } from './cards.js';
export { KERNELS, useLab, type Kernel, type Lab, type Switch } from './lab.js';
export type { Link } from './links.js';
export { useNamespace, type Namespace } from './namespace.js';
export { runCli, type CliOptions, type CliResult } from './run-cli.js';
export type { Sandbox, Spawned } from './sandbox.js';
export { tempFolder } from './temp-folder.js';
export { until } from './until.js';
