/** The CLI's own declarations as plain data, from which the man page and the completions are made. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { COMMONJS_BUNDLE } from '../bundle.mjs';

/** What completes a value, by the name that the CLI gives it. */
const KINDS = { file: 'file', plan: 'file', dir: 'file', switch: 'file', port: 'port' };

function describeOption({ flags, short, long, description, argChoices }) {
  const value = /[<[](\w+)/.exec(flags)?.[1];
  return { short, long, description, value, kind: KINDS[value], choices: argChoices };
}

function describe(command, words) {
  const help = command.createHelp();
  const children = help.visibleCommands(command).filter((child) => child.name() !== 'help');
  const operands = command.registeredArguments.map((operand) => {
    const name = operand.name() + (operand.variadic ? '...' : '');
    return { usage: operand.required ? name : `[${name}]`, description: operand.description };
  });
  const own = {
    words,
    description: command.description(),
    options: (command.parent ? command.options.filter(({ hidden }) => !hidden) : help.visibleOptions(command)).map(
      describeOption,
    ),
    operands,
    kind: KINDS[command.registeredArguments[0]?.name()],
    children: children.map((child) => ({ name: child.name(), description: child.description() })),
  };
  return [own, ...children.flatMap((child) => describe(child, [...words, child.name()]))];
}

/** Every visible command, the program itself first. Its options go with every command, and it has the `exitCodes`. */
export async function describeCommands(workFolder) {
  const outfile = join(workFolder, 'program.cjs');
  await build({ ...COMMONJS_BUNDLE, entryPoints: ['src/cli/program.ts'], outfile });
  let helpText = '';
  const output = { write: (text) => (helpText += text) };
  const program = createRequire(outfile)(outfile).buildProgram({ stdout: output, stderr: output, env: {} });
  program.outputHelp();
  const exitCodes = [...helpText.matchAll(/^ +(\d) +(.+)$/gm)].map(([, code, meaning]) => ({ code, meaning }));
  const [root, ...commands] = describe(program, []);
  return [{ ...root, exitCodes }, ...commands];
}
