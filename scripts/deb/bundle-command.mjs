/**
 * Bundles the command into a folder, and prints the folders of the npm packages that went in, as JSON.
 * Run it with the Node that will run the command, since no other accepts its code cache, or else with --no-code-cache.
 */
import { buildCommand } from '../bundle.mjs';

let inputs = [];
const noteInputs = {
  name: 'note-inputs',
  setup: (build) => build.onEnd(({ metafile }) => void (inputs = Object.keys(metafile?.inputs ?? {}))),
};
const codeCache = !process.argv.includes('--no-code-cache');
await buildCommand(process.argv[2], { codeCache, metafile: true, plugins: [noteInputs] });
const packages = inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
console.log(JSON.stringify([...new Set(packages)].sort()));
