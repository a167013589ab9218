const FILES = {
  '/etc/portstate': 'The config: every *.yaml and *.yml file, in name order.',
  '/etc/default/portstate': 'Settings of portstate.service and portstate-watch.service.',
  '/var/lib/portstate': 'The journal and the records of earlier runs.',
  '/usr/share/doc/portstate': 'The manual, and example configs.',
};

const escape = (text) =>
  text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replace(/^[.']/, '\\&$&')
    .replace(/`([^`]+)`/g, '\\fB$1\\fR');
const bold = (text) => `\\fB${escape(text)}\\fR`;
const italic = (text) => `\\fI${escape(text)}\\fR`;
const item = (term, text) => ['.TP', term, escape(text)];
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

function optionItem({ short, long, value, description, choices }) {
  const names = [short, long].filter(Boolean).map(bold).join(', ');
  return item(value ? `${names} ${italic(value)}` : names, description + (choices ? `: ${choices.join(', ')}` : ''));
}

function commandSection({ words, description, operands, options }) {
  return [
    `.SS ${escape([...words, ...operands.map(({ usage }) => usage)].join(' '))}`,
    escape(sentence(description)),
    ...operands.flatMap(({ usage, description }) => item(italic(usage.replace(/[[\]]/g, '')), description)),
    ...options.flatMap(optionItem),
  ];
}

/** portstate(1), in roff, from what `describeCommands` gives. */
export function manPage([root, ...commands], version) {
  const lines = [
    `.TH PORTSTATE 1 "" "portstate ${version}"`,
    '.ad l',
    '.nh',
    '.SH NAME',
    'portstate \\- declarative switch\\-port reconciler',
    '.SH SYNOPSIS',
    `${bold('portstate')} ${italic('command')} [${italic('options')}] [${italic('arguments')}]`,
    '.SH DESCRIPTION',
    escape(root.description),
    '.SH OPTIONS',
    'These go with every command.',
    ...root.options.flatMap(optionItem),
    '.SH COMMANDS',
    ...commands.filter(({ children }) => children.length === 0).flatMap(commandSection),
    '.SH EXIT STATUS',
    ...root.exitCodes.flatMap(({ code, meaning }) => item(bold(code), meaning)),
    '.SH FILES',
    ...Object.entries(FILES).flatMap(([path, text]) => item(italic(path), text)),
    '.SH SEE ALSO',
    ['devlink', 'ethtool', 'ip-link'].map((name) => `${bold(name)}(8)`).join(', '),
  ];
  return `${lines.join('\n')}\n`;
}
