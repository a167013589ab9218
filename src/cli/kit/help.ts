/** `help`, in place of commander's own, which looks no further than the first name. */
import type { Command } from 'commander';
import { suggest } from '../../base/index.js';

/** Gives `group` a `help` command, and each group within it too. Call it once their commands are declared. */
export function declareHelp(group: Command): void {
  for (const child of group.commands) if (child.commands.length > 0) declareHelp(child);
  group
    .helpCommand(false)
    .command('help')
    .description('show help for a command')
    .argument('[command...]', 'its name, such as apply or module show')
    .action((names: string[]) => names.reduce(childNamed, group).help());
}

function childNamed(parent: Command, name: string): Command {
  const child = parent.commands.find((each) => each.name() === name);
  if (child) return child;
  const visible = parent.createHelp().visibleCommands(parent);
  const names = visible.map((each) => each.name());
  const near = suggest(name, names);
  const within = parent.parent ? ` of '${parent.name()}'` : '';
  return parent.error(`error: unknown command '${name}'${within}${near ? `\n(Did you mean ${near}?)` : ''}`);
}
