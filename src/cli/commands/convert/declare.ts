import { type Command, Option } from 'commander';
import { IMPORT_FORMATS } from '../../../import/formats.js';
import type { Lazily } from '../../kit/dispatch.js';

export function declareConversions(program: Command, lazily: Lazily): void {
  program
    .command('export')
    .description('print the present state as a config')
    .action(lazily(async () => (await import('./export.js')).exportState));

  program
    .command('snapshot')
    .description('print all that is observed and recorded, for --simulate')
    .action(lazily(async () => (await import('./export.js')).snapshot));

  program
    .command('import')
    .description("convert another tool's config")
    .argument('<file...>', 'files to merge, or - for standard input')
    .addOption(new Option('--from <format>', 'the format, where it is not detected').choices(IMPORT_FORMATS))
    .action(lazily(async () => (await import('./import.js')).importFiles));

  program
    .command('schema')
    .description('print the JSON Schema of the config')
    .action(lazily(async () => (await import('./schema.js')).schema));
}
