/**
 * Bundles the command into a folder, and prints the folders of the npm packages that went in, as JSON.
 * Run it with the Node that will run the command: no other accepts its code cache.
 */
import { buildCommand } from '../bundle.mjs';

let inputs = [];
const noteInputs = {
  name: 'note-inputs',
  setup: (build) => build.onEnd(({ metafile }) => void (inputs = Object.keys(metafile?.inputs ?? {}))),
};
await buildCommand(process.argv[2], { metafile: true, plugins: [noteInputs] });
const packages = inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
console.log(JSON.stringify([...new Set(packages)].sort()));
