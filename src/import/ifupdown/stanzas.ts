/** The syntax of /etc/network/interfaces. Nothing in it is run or included. */
import { ensure, LIMITS, parseKey, quote } from '../../base/index.js';
import { normalWord } from '../../config/parse/kit.js';
import { TEMPLATE } from '../../config/parse/text-faults.js';
import { type ImportFile, list } from '../kit/import-file.js';

export interface Attribute {
  key: string;
  value: string;
  line: number;
}

/** All the stanzas of one name together. */
export interface Interface {
  name: string;
  line: number;
  /** Where `auto` or `allow-hotplug` names it. */
  autoLine?: number;
  methods: string[];
  /** The stanza that it names after `inherits`. */
  template?: string;
  attributes: Attribute[];
  /** The comment that Proxmox shows as the interface's own. */
  comment?: Attribute;
}

export const HOOK = /^(?:pre-|post-)?(?:up|down)$/;

interface Line {
  text: string;
  line: number;
}

function joinedLines(text: string): Line[] {
  const lines: Line[] = [];
  let continued: Line | undefined;
  for (const [index, typed] of text.split('\n').entries()) {
    const content = typed.trim();
    if (!continued && (content === '' || content.startsWith('#'))) continue;
    const current = continued ?? { text: '', line: index + 1 };
    if (!continued) lines.push(current);
    continued = content.endsWith('\\') ? current : undefined;
    current.text += continued ? `${content.slice(0, -1).trimEnd()} ` : content;
  }
  return lines;
}

/** Leaves out Mako and Jinja blocks whole, since only rendering could tell which of their lines count. */
function withoutTemplateBlocks(file: ImportFile, lines: Line[]): Line[] {
  let depth = 0;
  let openedOn = 0;
  const kept = lines.filter(({ text, line }) => {
    const opens = /^\{?%-?\s*(?:for|if|while)\b|^<%(?:!?(?:\s|$)(?!.*%>)|def\b|block\b)/.test(text);
    const closes = /^\{?%-?\s*end(?:for|if|while)\b|^<\/%|^(?!.*<%).*%>$/.test(text);
    const inside = depth > 0 || opens;
    if (opens && depth++ === 0) openedOn = line;
    if (closes && depth > 0 && --depth === 0) {
      const message = `the template on lines ${openedOn} to ${line} is not run, so its ports are left out`;
      file.note('TEMPLATE', message, openedOn);
    }
    return !inside;
  });
  if (depth > 0) file.refuse('TEMPLATE', 'this template block is never closed; render the file first', openedOn);
  return kept;
}

export function withoutComment(text: string): string {
  return (text.split(/(?:^|\s)#/, 1)[0] ?? '').trim();
}

export class Interfaces {
  readonly byName = new Map<string, Interface>();
  #mentions = 0;

  constructor(readonly file: ImportFile) {}

  /** The interfaces that a name or a range stands for. */
  named(key: string, line: number, isRange = key.includes('[')): Interface[] {
    const { names, fault } = isRange ? parseKey(key) : { names: [key], fault: undefined };
    if (fault !== undefined) this.file.refuse('BAD_RANGE', `${quote(key)} is not a range: ${fault}`, line);
    this.count(names.length, line);
    return names.map((name) => ensure(this.byName, name, () => ({ name, line, methods: [], attributes: [] })));
  }

  /** Ranges multiply what a short file says, so their total is bounded. */
  count(mentions: number, line: number): void {
    this.#mentions += mentions;
    if (this.#mentions > LIMITS.aliasedValues) {
      const message = `the file expands to more than the limit of ${LIMITS.aliasedValues} names and attributes`;
      this.file.refuse('LIMIT', message, line);
    }
  }
}

const PROXMOX = /\bvmbr\d|\bPVE\b/;
const COMMENTED_OUT =
  /^#(?:\t| {2}|#|\s*(?:iface|auto|allow-|source|address|netmask|gateway|mtu|(?:pre-|post-)?(?:up|down) |(?:bridge|bond|ovs)[-_]))/;

/** Proxmox keeps an interface's comment in the first column, between its stanza and the next blank line. */
function commentAfter(lines: readonly string[], line: number): Attribute | undefined {
  let end = line;
  while (lines[end]?.startsWith('#')) end++;
  const comments = lines.slice(line, end);
  if ((lines[end] ?? '').trim() !== '' || comments.some((each) => COMMENTED_OUT.test(each))) return undefined;
  const value = comments
    .map((each) => each.slice(1).trim())
    .join(' ')
    .trim();
  return value === '' ? undefined : { key: 'comment', value, line: line + 1 };
}

export function readStanzas(file: ImportFile): Interfaces {
  const typedLines = PROXMOX.test(file.text) ? file.text.split('\n') : undefined;
  const ovsBridges = new Set([...file.text.matchAll(/^[ \t]*ovs[-_]bridge[ \t]+(\S+)/gm)].map(([, name]) => name));
  const interfaces = new Interfaces(file);
  /** Empty in a stanza that is passed over, and undefined outside any. */
  let stanza: Interface[] | undefined;
  for (const { text, line } of withoutTemplateBlocks(file, joinedLines(file.text))) {
    const [first = '', ...words] = withoutComment(text).split(/\s+/);
    const key = normalWord(first);
    const isHook = HOOK.test(key);
    if (!isHook && (TEMPLATE.test(withoutComment(text)) || text.startsWith('%'))) {
      file.note('TEMPLATE', `${quote(text)} is a template, which is not run`, line);
      if (key === 'iface') stanza = [];
    } else if (key === 'iface') {
      const [name, , method = '', ...rest] = words;
      if (name === undefined) file.refuse('SYNTAX', '"iface" needs the name of an interface', line);
      stanza = interfaces.named(name, line);
      for (const each of stanza) each.methods.push(method);
      if ([...words.slice(1, 2), ...rest].includes('inherits')) {
        list(file.fact(name, 'inherits', line), 'it is not followed');
        for (const each of stanza) each.template = words[words.lastIndexOf('inherits') + 1];
      }
    } else if (key === 'auto' || key === 'allow-auto' || key === 'allow-hotplug') {
      for (const each of words.flatMap((name) => interfaces.named(name, line))) each.autoLine ??= line;
    } else if (key === 'source' || key === 'source-directory') {
      file.note('NOT_FOLLOWED', `${quote(text)} is not followed; import those files too`, line);
    } else if (key === 'mapping' || key === 'vlan') {
      if (key === 'mapping') list(file.fact('', text, line), 'its script is never run');
      stanza = [];
    } else if (key === 'rename') {
      list(file.fact('', text, line), 'portstate does not rename ports');
    } else if (/^(?:allow-|no-auto-down|no-scripts)/.test(key)) {
      // Open vSwitch brings up its bridges (allow-ovs) and their ports (allow-BRIDGE) by these classes.
      if (key === 'allow-ovs' || ovsBridges.has(first.slice('allow-'.length)))
        for (const each of words.flatMap((name) => interfaces.named(name, line))) each.autoLine ??= line;
    } else if (stanza) {
      interfaces.count(stanza.length, line);
      for (const each of stanza) each.attributes.push({ key, value: text.slice(first.length).trim(), line });
    } else {
      file.refuse('SYNTAX', `expected "auto" or "iface"; found ${quote(text)}`, line);
    }
    const comment = typedLines && !/^(?:auto|allow-|source)/.test(key) && commentAfter(typedLines, line);
    if (comment) for (const each of stanza ?? []) each.comment = comment;
  }
  return interfaces;
}
