import { Command, Option } from 'commander';
import packageJson from '../../../package.json' with { type: 'json' };
import { LOG_LEVELS } from '../log/log-levels.js';
import type { Io } from '../process/io.js';

const EXIT_CODES = `
Exit codes:
  0  done, or nothing to do
  1  refused, or failed and rolled back
  2  --exit-code: there is drift, or for status any other trouble
  3  failed, and the rollback was incomplete
  4  partly done`;

/** `portstate` itself, with the options that go with every command, and no command yet. */
export function rootCommand(io: Io): Command {
  return new Command('portstate')
    .description('Makes the ports of a Linux switch or server match a YAML file.')
    .version(packageJson.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show help')
    .option('--json', 'print the result as JSON')
    .option('--state-dir <dir>', 'the state folder (default: $PORTSTATE_STATE_DIR, or /var/lib/portstate)')
    .option('--simulate <switch>', 'use the simulator, not the kernel: sn2700, sn4700 or a snapshot file')
    .option('--host <name>', 'the name to match `hosts` against (default: the one that sync stored, or the host name)')
    .addOption(new Option('--log-level <level>', 'the least that is logged (default: info)').choices(LOG_LEVELS))
    .addHelpText('after', EXIT_CODES)
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('(add --help for usage)')
    .exitOverride()
    .configureOutput({
      writeOut: (text) => io.stdout.write(text),
      writeErr: (text) => io.stderr.write(text),
      getOutHelpWidth: () => io.stdout.columns ?? 100,
      getErrHelpWidth: () => io.stderr.columns ?? 100,
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    });
}
