/** Shell completions, from what `describeCommands` gives. Each first finds the command among the words typed so far. */

const quote = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
const pathOf = ({ words }) => ['portstate', ...words].join(' ');
const optionsOf = (command, root) => [...new Set([...command.options, ...root.options])];
const pathPatterns = (commands) => commands.map((command) => quote(pathOf(command))).join('|');

export function bashCompletion(commands) {
  const [root] = commands;
  const generator = ({ choices, kind }) =>
    choices ? `offer=${quote(choices.join(' '))}` : kind ? `kind=${kind}` : ':';
  const commandCase = (command) => {
    const options = optionsOf(command, root);
    const names = command.children.map(({ name }) => name);
    return [
      `    ${quote(pathOf(command))})`,
      '      case $previous,$current in',
      ...options.filter(({ value }) => value).map((option) => `        ${option.long},*) ${generator(option)} ;;`),
      `        *,-*) ${generator({ choices: options.map(({ long }) => long) })} ;;`,
      `        *) ${generator(names.length > 0 ? { choices: names } : command)} ;;`,
      '      esac ;;',
    ].join('\n');
  };
  return `_portstate() {
  local current=$2 previous=$3 command=portstate word offer= kind=
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    case "$command $word" in ${pathPatterns(commands)}) command+=" $word" ;; esac
  done
  case $command in
${commands.map(commandCase).join('\n')}
  esac
  case $kind in
    file) compopt -o default 2>/dev/null; COMPREPLY=() ;;
    port) mapfile -t COMPREPLY < <(cd /sys/class/net && compgen -d -- "$current") ;;
    *) mapfile -t COMPREPLY < <(compgen -W "$offer" -- "$current") ;;
  esac
}
complete -F _portstate portstate
`;
}

export function zshCompletion(commands) {
  const [root] = commands;
  const action = ({ choices, kind }) =>
    choices ? `(${choices.join(' ')})` : ({ file: '_files', port: '_net_interfaces' }[kind] ?? ' ');
  const optionSpec = (option) => {
    const description = `[${option.description.replace(/[[\]\\$`]/g, '\\$&')}]`;
    return option.value ? `${option.long}=${description}:${option.value}:${action(option)}` : option.long + description;
  };
  const commandCase = (command) => {
    const children = command.children.map(({ name, description }) => quote(`${name}:${description}`));
    const rest = children.length > 0 ? '*:command:{_describe command children}' : `*:argument:${action(command)}`;
    const specs = [...optionsOf(command, root).map(optionSpec), rest].map(quote);
    return `  ${quote(pathOf(command))})\n    children=(${children.join(' ')})\n    _arguments ${specs.join(' \\\n      ')} ;;`;
  };
  return `#compdef portstate
local command=portstate word
local -a children
for word in \${words[2,CURRENT-1]}; do
  case "$command $word" in ${pathPatterns(commands)}) command+=" $word" ;; esac
done
case $command in
${commands.map(commandCase).join('\n')}
esac
`;
}

export function fishCompletion(commands) {
  const source = ({ choices, kind }) =>
    choices ? `-a ${quote(choices.join(' '))}` : { file: '-F', port: "-a '(__fish_print_interfaces)'" }[kind];
  const commandLines = (command) => {
    const inCommand = `-n ${quote(`__portstate_is ${pathOf(command)}`)}`;
    const optionLine = (option) => [
      command.words.length > 0 && inCommand,
      `-l ${option.long.slice(2)}`,
      option.value && (option.kind === 'file' ? '-r' : '-x'),
      source(option),
      `-d ${quote(option.description)}`,
    ];
    return [
      ...command.children.map(({ name, description }) => [inCommand, `-a ${name} -d ${quote(description)}`]),
      ...command.options.map(optionLine),
      ...(command.kind ? [[inCommand, source(command)]] : []),
    ].map((parts) => `complete -c portstate ${parts.filter(Boolean).join(' ')}`);
  };
  return `function __portstate_is
    set -l found portstate
    for word in (commandline -opc)[2..]
        contains -- "$found $word" ${commands.map((command) => quote(pathOf(command))).join(' ')}
        and set found "$found $word"
    end
    test "$found" = "$argv"
end

complete -c portstate -f
${commands.flatMap(commandLines).join('\n')}
`;
}
