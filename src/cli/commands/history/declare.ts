import type { Command } from 'commander';
import { parseRunNumber } from '../../flags/values.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareHistory(program: Command, lazily: Lazily): void {
  program
    .command('history')
    .description('list the runs that wrote or failed, or show one')
    .argument('[run]', 'its number', parseRunNumber)
    .action(lazily(async () => (await import('./history.js')).history));
}
