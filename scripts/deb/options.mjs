/** What the builder of a package chooses, on the command line and in the environment. */
import { parseArgs } from 'node:util';
import { ARCHITECTURES } from './runtime.mjs';

const COMPRESSIONS = ['xz', 'zstd', 'gzip', 'none'];
const NO_MAINTAINER = 'Unnamed builder <unnamed@portstate.invalid>';

export const USAGE = `npm run deb -- [--arch ${Object.keys(ARCHITECTURES).join('|')}] [--out FOLDER] [--compression ${COMPRESSIONS.join('|')}]`;

function checkChoice(flag, value, choices) {
  if (!choices.includes(value)) throw new Error(`--${flag} is "${value}", but must be one of ${choices.join(', ')}`);
}

/** As in Debian's own tools, `DEBEMAIL` is an address or `Name <address>`, and `DEBFULLNAME` wins over that name. */
export function maintainerOf({ DEBEMAIL, DEBFULLNAME }) {
  if (!DEBEMAIL) return NO_MAINTAINER;
  const [, given, address = DEBEMAIL] = /^(.*?) *<(.*)>$/.exec(DEBEMAIL) ?? [];
  if (!/^[^\s@<>,]+@[^\s@<>,]+$/.test(address)) {
    throw new Error(`DEBEMAIL is "${DEBEMAIL}", but must be an address, or "Name <address>"`);
  }
  const name = DEBFULLNAME || given || address.split('@')[0];
  if (/[\n<>]/.test(name)) throw new Error(`the maintainer's name, "${name}", must be one line without < or >`);
  return `${name} <${address}>`;
}

export function readOptions(args, env) {
  const text = (fallback) => ({ type: 'string', default: fallback });
  const { values } = parseArgs({ args, options: { arch: text('amd64'), out: text('.'), compression: text('xz') } });
  checkChoice('arch', values.arch, Object.keys(ARCHITECTURES));
  checkChoice('compression', values.compression, COMPRESSIONS);
  return { ...values, maintainer: maintainerOf(env) };
}
