import type { Command } from 'commander';
import type { Lazily } from '../../kit/dispatch.js';

export function declareStatus(program: Command, lazily: Lazily): void {
  program
    .command('status')
    .description('show the config in force, drift, and all that waits or has failed')
    .argument('[file...]', 'config files or folders (default: where sync installs, or /etc/portstate)')
    .option('--exit-code', 'exit with 2 unless all is well')
    .option('--skip-firmware', 'do not count firmware as drift')
    .action(lazily(async () => (await import('./status.js')).status));
}
