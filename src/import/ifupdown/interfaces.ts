/** /etc/network/interfaces, as ifupdown2 and Debian's ifupdown read it. */
import type { Problem } from '../../base/index.js';
import { collecting } from '../../config/config-error.js';
import type { Facts } from '../kit/facts.js';
import { close, type ImportFile, list, textOf } from '../kit/import-file.js';
import { LAYERS_STAY, MANAGEMENT_PORT, type Netdev } from '../kit/netdevs.js';
import type { CageAt, Machine } from '../shell/call.js';
import { carryMachine, newMachine, readCommand } from '../shell/commands.js';
import { commandsOf } from '../shell/script.js';
import { setAttributes } from './attributes.js';
import { LOWER_LIST, namesIn, stackByAttributes, stackByName } from './layers.js';
import { HOOK, type Interface, type Interfaces, readStanzas, withoutComment } from './stanzas.js';

interface Stanza {
  file: ImportFile;
  source: Interface;
  netdev: Netdev;
  facts: Facts;
}

const REPEATABLE = /^(?:address|netmask|gateway|broadcast|dns|bridge|ip)/;

/** The first of each attribute is the one that ifupdown2 uses, except that lists of members add up. */
function openStanza({ netdevs }: Machine, file: ImportFile, interfaces: Interfaces, source: Interface): Stanza {
  const netdev = netdevs.named(source.name, { file, line: source.line });
  const facts: Facts = new Map();
  for (const { key, value, line } of source.attributes) {
    if (HOOK.test(key)) continue;
    const fact = file.fact(source.name, key, line, key === 'alias' ? value : withoutComment(value));
    netdev.ownFacts.push(fact);
    const first = facts.get(key);
    if (!first) facts.set(key, fact);
    if (LOWER_LIST.test(key)) {
      const names = namesIn(fact);
      interfaces.count(names.length, line);
      for (const name of names) netdev.standOn(netdevs.named(name, fact), fact);
    } else if (first && (textOf(first) === textOf(fact) || REPEATABLE.test(key))) close(fact);
    else if (first) list(fact, `line ${first.line} gives it first`);
  }
  stackByAttributes(netdevs, netdev, source, facts);
  return { file, source, netdev, facts };
}

function readHooks(machine: Machine, { file, source }: Stanza, phase: RegExp, doubt?: string): void {
  const variables = { IFACE: source.name, LOGICAL: source.name };
  for (const { key, value, line } of source.attributes) {
    if (!phase.test(key)) continue;
    const faults: Problem[] = [];
    const commands = collecting(faults, () => commandsOf(file, value, { firstLine: line, variables })) ?? [];
    for (const { message } of faults) list(file.fact(source.name, `${key} ${value}`, line), message);
    for (const command of commands) readCommand(machine, file, { ...command, doubt: doubt ?? command.doubt });
  }
}

/** The files are one config, as `source` makes them. `onSwitch` says that another file has shown this to be a switch. */
export function readInterfaces(files: readonly ImportFile[], onSwitch: boolean, cageAt: CageAt | undefined): void {
  const machine = newMachine(cageAt);
  const { netdevs } = machine;
  const stanzas = files.flatMap((file) => {
    const interfaces = readStanzas(file);
    const sources = [...interfaces.byName.values()];
    // So that a note on an interface points at its own stanza, and not at a list of members above it.
    for (const { name, line } of sources) netdevs.named(name, { file, line });
    return sources.map((source) => openStanza(machine, file, interfaces, source));
  });
  for (const netdev of netdevs.byName.values()) stackByName(netdevs, netdev);
  const templates = new Set(stanzas.map(({ source }) => source.template));
  for (const { source, netdev } of stanzas)
    if (templates.has(source.name) && source.autoLine === undefined)
      netdev.notAPort ??= 'other stanzas inherit from it';

  for (const stanza of stanzas) readHooks(machine, stanza, /^pre-up$/);
  for (const { file, source, netdev } of stanzas) {
    const { name, autoLine, comment } = source;
    if (autoLine !== undefined) netdev.set('admin', file.implied(name, 'auto', autoLine), 'up');
    if (comment) netdev.set('description', file.fact(name, comment.key, comment.line, comment.value));
  }
  for (const { netdev, facts } of stanzas) setAttributes(netdev, facts);
  for (const stanza of stanzas) {
    readHooks(machine, stanza, /^(?:post-)?up$/);
    readHooks(machine, stanza, /^(?:pre-|post-)?down$/, 'it runs when the interface is taken down');
  }

  const isSwitch = onSwitch || [...netdevs.byName.keys()].some((name) => /^swp\d/.test(name));
  for (const netdev of netdevs.byName.values())
    if (isSwitch && /^eth\d+$/.test(netdev.name)) netdev.notAPort = MANAGEMENT_PORT;
  carryMachine(machine);
  for (const file of files) {
    file.header.push(LAYERS_STAY);
    if (isSwitch && file.ports.some(({ settings }) => settings.mtu === undefined)) {
      file.header.push(
        "A port with no mtu keeps the one it has, and the driver's default may be below Cumulus Linux's.",
      );
    }
  }
}
