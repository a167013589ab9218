import type { Command } from 'commander';
import { withMaxDownFlag } from '../../flags/shared.js';
import { parseDuration } from '../../flags/values.js';
import type { Lazily } from '../../kit/dispatch.js';
import { parseListenAddress } from './listen-address.js';

export function declareWatch(program: Command, lazily: Lazily): void {
  withMaxDownFlag(program.command('watch').description('apply the files as they change, and repair drift'))
    .argument('[file...]', 'config files or folders (default: /etc/portstate)')
    .option('--report-only', 'log and count drift, and never write')
    .option('--metrics <address>', 'serve /metrics and /healthz; a bare port means loopback', parseListenAddress)
    .option('--interval <time>', 'read everything this often, even without an event (default: 30s)', parseDuration)
    .option('--module-interval <time>', 'with --metrics, read the transceivers this often (default: 5m)', parseDuration)
    .option('--prune', 'return what the files no longer name to its earlier value, where that shuts no link')
    .option('--skip-firmware', 'leave device and module firmware alone')
    .action(lazily(async () => (await import('./watch.js')).watch));
}
