/** Shell scripts and NVUE's files. They are read together, since a script may hold `nv set` lines among its others. */
import { statementsOfCommand, statementsOfYaml } from './cumulus/nvue-statements.js';
import { Nvue } from './cumulus/nvue.js';
import { hasNvueCommands, isCommand } from './detect.js';
import type { ImportFile } from './kit/import-file.js';
import type { CageAt } from './shell/call.js';
import { carryMachine, newMachine, readCommand } from './shell/commands.js';
import { withoutPrompts } from './shell/prompts.js';
import { commandsOf } from './shell/script.js';

const isYaml = (text: string): boolean =>
  !text.startsWith('#!') && (/^(?:- +|[[{\s]*")(?:un)?set"? *:/m.test(text) || !hasNvueCommands(text));

export function readScripts(
  files: readonly ImportFile[],
  cageAt: CageAt | undefined,
  nvueFiles: readonly ImportFile[],
): void {
  const machine = newMachine(cageAt);
  const nvue = new Nvue();
  for (const file of files) {
    if (nvueFiles.includes(file) && isYaml(file.text)) {
      nvue.add(statementsOfYaml(file));
      continue;
    }
    let earlyExit: number | undefined;
    for (const command of commandsOf(file, withoutPrompts(file.text, isCommand))) {
      const { program, args, doubt, line, text } = command;
      if (program === 'nv' || program === 'net') nvue.add(statementsOfCommand(file, command));
      else readCommand(machine, file, command);
      // An exit with an error only reports a fault. A quiet one picks the machines or the moments that the rest is for.
      if (program === 'exit' && doubt !== undefined && (args[0] ?? '0') === '0') earlyExit ??= line;
      else if (earlyExit !== undefined && doubt === undefined && isCommand(text)) {
        file.note('ASSUMED', 'the script may end here; what follows is imported as if it did not', earlyExit);
        earlyExit = undefined;
      }
    }
  }
  nvue.carry();
  carryMachine(machine);
}
