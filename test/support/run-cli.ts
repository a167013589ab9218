import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { callMain, type Captured, type Main, type MainOptions } from './call-main.js';
import { tempFolder } from './temp-folder.js';

export interface CliOptions extends MainOptions {
  /** YAML text. It is written to `config.yaml`, whose path is appended to the arguments. */
  config?: string;
}

export interface CliResult {
  code: number;
  stdout: string;
  stderr: string;
  stdoutBytes: Buffer;
  /** Standard output, parsed; undefined if it is not one JSON value. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each test knows the shape that it asked for
  json: any;
}

const WRITING_COMMANDS = ['apply', 'confirm', 'rollback', 'watch', 'reset', 'identify', 'netlink'];
const MAIN = '../../src/cli/main.js';

export function cliResult({ code, stdout, stderr }: Captured): CliResult {
  const result = { code, stdout: stdout.toString(), stderr: stderr.toString(), stdoutBytes: stdout };
  try {
    return { ...result, json: JSON.parse(result.stdout) };
  } catch {
    return { ...result, json: undefined };
  }
}

/** Runs the CLI in this process, with a state folder of its own. Never lets it write to this machine's ports. */
export async function runCli(args: string[], { config, ...options }: CliOptions = {}): Promise<CliResult> {
  if (args.some((arg) => WRITING_COMMANDS.includes(arg)) && !args.some((arg) => /^--(simulate|help)\b/.test(arg))) {
    throw new Error(`"${args.join(' ')}" could write to this machine: add --simulate, or use a lab or a namespace`);
  }
  const folder = tempFolder();
  const file = join(folder, 'config.yaml');
  if (config !== undefined) writeFileSync(file, config);
  const env = { PORTSTATE_STATE_DIR: join(folder, 'state'), ...options.env };
  // Imported late and by a variable, so that a CLI that does not compile fails only the tests that use it.
  const { main } = (await import(MAIN)) as { main: Main };
  return cliResult(await callMain(main, config === undefined ? args : [...args, file], { ...options, env }));
}
