/** Text that was pasted from a terminal, with its prompts. */
const PROMPT = /^[ \t]*(?:\[?[\w.-]+@[^\s$#]+(?: [^\s$#\]]+\])?[$#]|[\w.-]+:[~/][^\s$#]*[$#]|\$(?= )) ?/;

export const withoutPrompt = (line: string): string => line.replace(PROMPT, '');

/** A pasted terminal session as a script. Lines without a prompt are output, unless `isCommand` knows them. */
export function withoutPrompts(text: string, isCommand: (line: string) => boolean): string {
  const lines = text.split('\n');
  if (text.startsWith('#!') || !lines.some((line) => PROMPT.test(line))) return text;
  let continues = false;
  const kept = lines.map((line) => {
    const command = continues || PROMPT.test(line) || isCommand(line.trim()) ? withoutPrompt(line) : '';
    continues = command.endsWith('\\');
    return command;
  });
  return kept.join('\n');
}

/** A file may be pasted with the command that printed it, and with the next prompt. */
export function withoutPrintCommands(text: string): string {
  const prints = (line: string): boolean =>
    PROMPT.test(line) &&
    /^(?:sudo )?(?:cat [^<>|]+|nv config show.*|nmstatectl show.*|)$/.test(withoutPrompt(line).trim());
  return text.replace(/^.*[$#].*$/gm, (line) => (prints(line) ? '' : line));
}
