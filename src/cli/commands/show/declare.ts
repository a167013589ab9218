import type { Command } from 'commander';
import type { Lazily } from '../../kit/dispatch.js';

export function declareShow(program: Command, lazily: Lazily): void {
  program
    .command('show')
    .description('show ports and devices, or why one port is down')
    .argument('[port...]', 'names, labels or ranges')
    .action(lazily(async () => (await import('./show.js')).show));
}
