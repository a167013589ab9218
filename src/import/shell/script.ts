/** The commands of a shell script, found by parsing it. Nothing is run. */
import { type Assignment, type Command, forEachChild, parse, type SyntaxNode, type Word, type WordPart } from 'unbash';
import type { ImportFile } from '../kit/import-file.js';

export interface ScriptCommand {
  /** The program without its path, and without `sudo` and the like. Empty if only running the script could tell. */
  program: string;
  /** With variables filled in. One that cannot be is left as typed. */
  args: string[];
  text: string;
  line: number;
  /** Why it cannot be known whether the command runs, or with which words. */
  doubt?: string;
  /** It writes to /sys/class/net or the like, or to a file that may set something at the next boot. */
  writesSettings: boolean;
}

export interface ScriptOptions {
  firstLine?: number;
  variables?: Record<string, string>;
}

const WRAPPERS = /^(?:sudo|doas|env|exec|command|nohup|nice|busybox)$/;
/** After these, `&&` goes on unless something is broken. After any other command, it is a condition. */
const SUCCEEDS =
  /^(?:ethtool|ip|ifconfig|dcb|devlink|nv|net|brctl|sleep|echo|true|:|modprobe|logger|cd|udevadm|sysctl)$/;
const QUERY = /\b(?:show|list)\b/;
const DECLARES = /^(?:export|readonly|declare|local|typeset)$/;
const MAX_VALUE_LENGTH = 4096;
const MAX_SHELLS = 4;
const CONDITIONAL = 'it runs only under a condition';
const DOUBTS: Partial<Record<SyntaxNode['type'], string>> = {
  For: 'loops are not followed',
  ArithmeticFor: 'loops are not followed',
  While: 'loops are not followed',
  Select: 'loops are not followed',
  Function: 'functions are not followed',
  CommandExpansion: 'substitutions are not followed',
};

class Walker {
  readonly commands: ScriptCommand[] = [];
  readonly #lineStarts = [0];
  #variables: Map<string, string>;
  /** Variables that a function sets, which any call of it may change. */
  readonly #unsteady = new Set<string>();
  #exited: string | undefined;
  /** Where the last `cd` went. */
  #directory = '.';

  constructor(
    readonly file: ImportFile,
    readonly text: string,
    readonly options: ScriptOptions,
    readonly depth = 0,
  ) {
    this.#variables = new Map(Object.entries(options.variables ?? {}));
    for (const { index } of text.matchAll(/\n/g)) this.#lineStarts.push(index + 1);
  }

  lineAt(offset: number): number {
    let [low, high] = [0, this.#lineStarts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#lineStarts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return (this.options.firstLine ?? 1) + low;
  }

  walk(node: SyntaxNode, doubt?: string): void {
    if (node.type === 'Command') return this.#command(node, doubt);
    if (node.type === 'AndOr') {
      let later = doubt;
      for (const [index, each] of node.commands.entries()) {
        const isFallback = node.operators[index - 1] === '||';
        this.walk(each, later ?? (isFallback ? 'it runs only if the command before it fails' : undefined));
        if (!this.#succeeds(each)) later ??= CONDITIONAL;
      }
      return;
    }
    if (node.type === 'For' || node.type === 'Select') this.#forget([node.name.value], doubt);
    if (node.type === 'Redirected' && this.#writesSettings(node.redirects)) {
      const text = this.text.slice(node.command.end, node.end).trim();
      this.commands.push({ program: '', args: [], text, line: this.lineAt(node.command.end), writesSettings: true });
    }
    if (node.type === 'ArithmeticCommand') this.#forgetCounted(node.body, doubt);
    if (node.type === 'ArithmeticExpansion') this.#forgetCounted(node.text, doubt);
    const isOwnShell =
      node.type === 'Subshell' ||
      (node.type === 'Pipeline' && node.commands.length > 1) ||
      (node.type === 'Statement' && node.background === true);
    const outer = isOwnShell && { variables: new Map(this.#variables), exited: this.#exited };
    const inner = doubt ?? DOUBTS[node.type] ?? (node.type === 'If' || node.type === 'Case' ? CONDITIONAL : undefined);
    forEachChild(node, (child) => this.walk(child, inner));
    if (outer) [this.#variables, this.#exited] = [outer.variables, outer.exited];
  }

  #forget(names: readonly string[], doubt: string | undefined): void {
    for (const name of names) {
      this.#variables.delete(name);
      if (doubt === DOUBTS.Function) this.#unsteady.add(name);
    }
  }

  /** Arithmetic that assigns may change any variable that it names. */
  #forgetCounted(expression: string, doubt: string | undefined): void {
    if (/=|\+\+|--/.test(expression)) this.#forget(expression.match(/\w+/g) ?? [], doubt);
  }

  #succeeds(node: SyntaxNode): boolean {
    if (node.type !== 'Command') return false;
    if (!node.name) return true;
    const { program = '', text = '' } = this.commands.at(-1) ?? {};
    return SUCCEEDS.test(program) && !QUERY.test(text);
  }

  #part(part: WordPart): string | undefined {
    if (part.type === 'Literal' || part.type === 'SingleQuoted' || part.type === 'AnsiCQuoted') return part.value;
    if (part.type === 'DoubleQuoted') return this.#join(part.parts);
    if (part.type === 'SimpleExpansion') return this.#variables.get(part.text.slice(1));
    const isPlain = part.type === 'ParameterExpansion' && !part.operation && !part.prefix && !part.index;
    return isPlain ? this.#variables.get(part.parameter) : undefined;
  }

  #join(parts: readonly WordPart[]): string | undefined {
    const values = parts.map((part) => this.#part(part));
    const joined = values.includes(undefined) ? undefined : values.join('');
    return joined !== undefined && joined.length <= MAX_VALUE_LENGTH ? joined : undefined;
  }

  /** The words that one stands for: a variable outside quotes is split on blanks. */
  #expand(word: Word | Assignment): string[] | undefined {
    if (word.type === 'Assignment') return [word.text];
    const value = word.parts ? this.#join(word.parts) : word.value;
    const splits = word.parts?.some(({ type }) => type === 'SimpleExpansion' || type === 'ParameterExpansion');
    return value === undefined ? undefined : splits ? value.split(/\s+/).filter(Boolean) : [value];
  }

  #assign({ name, value, append, index }: Assignment, doubt: string | undefined): void {
    if (doubt === DOUBTS.Function) this.#unsteady.add(name);
    const isPlain = value.type === 'Word' && !append && !index && doubt === undefined && !this.#unsteady.has(name);
    const text = isPlain ? (value.parts ? this.#join(value.parts) : value.value) : undefined;
    // A script often looks its tools up: ETHTOOL=$(which ethtool).
    const [, tool] =
      /=["']?(?:\$\(|`)(?:which|command -v|type -p) ([\w-]+)[)`]["']?$/.exec(`=${isPlain ? value.text : ''}`) ?? [];
    const known = text ?? tool;
    if (known === undefined) this.#variables.delete(name);
    else this.#variables.set(name, known);
  }

  #writesSettings(redirects: Command['redirects']): boolean {
    return redirects.some((each) => {
      if (each.type !== 'Redirect' || /^<&?$|^>&$/.test(each.operator) || !each.target) return false;
      const target = inDirectory(this.#directory, this.#expand(each.target)?.join(' ') ?? each.target.text);
      return /\/sys\/(?:class|devices|bus)/.test(target) || (/\/etc\/|^"?\$/.test(target) && !/log/i.test(target));
    });
  }

  #command(node: Command, context: string | undefined): void {
    forEachChild(node, (child) => this.walk(child, context ?? DOUBTS.CommandExpansion));
    const line = this.lineAt(node.pos);
    if (!node.name || DECLARES.test(node.name.value)) {
      for (const each of [...node.prefix, ...node.args]) {
        if (each.type === 'Assignment') this.#assign(each, context);
        else if (each.type === 'Word') this.#forget(each.value.match(/^\w+(?=\+?=)/) ?? [], context);
      }
      return;
    }
    const typed = [node.name, ...node.args];
    const expanded = typed.map((word) => this.#expand(word));
    const unknown = typed.find((_, index) => expanded[index] === undefined);
    const [path = '', ...args] = withoutWrappers(expanded.flatMap((words, index) => words ?? typed[index]?.text ?? []));
    const program = /[$`]/.test(path) ? '' : path.slice(path.lastIndexOf('/') + 1);
    const doubt = context ?? this.#exited ?? (unknown && `only running it could tell what ${unknown.text} is`);
    if (/^(?:read|unset|getopts)$/.test(program)) this.#forget(args, context);
    if (program === 'printf' && args[0] === '-v') this.#forget(args.slice(1, 2), context);
    if (program === 'let') this.#forgetCounted(args.join(' '), context);
    if (/^(?:source|\.|eval)$/.test(program)) this.#variables.clear();
    if (program === 'exit' && context === undefined) this.#exited ??= `the script ends on line ${line}`;
    if (/^(?:ba|da)?sh$/.test(program) && args[0] === '-c' && doubt === undefined && this.depth < MAX_SHELLS) {
      const inner = commandsOf(this.file, args[1] ?? '', { ...this.options, firstLine: line }, this.depth + 1);
      for (const command of inner) this.commands.push(command);
      return;
    }
    if (program === 'trap' && this.depth < MAX_SHELLS) {
      const action = args.find((arg) => arg !== '--') ?? '';
      const inner = parse(action).errors?.length
        ? []
        : commandsOf(this.file, action, { firstLine: line }, this.depth + 1);
      for (const command of inner) this.commands.push({ ...command, doubt: 'traps are not followed' });
    }
    const text = typed.map((word) => word.text).join(' ');
    const writesSettings = this.#writesSettings(node.redirects);
    if (program === 'cd') this.#directory = inDirectory(this.#directory, args.at(-1) ?? '');
    const editsFile = program === 'sed' && args.some((arg) => /^(?:-i|--in-place)/.test(arg));
    this.commands.push({ program, args, text, line, doubt, writesSettings: writesSettings || editsFile });
  }
}

const inDirectory = (directory: string, path: string): string =>
  /^"?[/$]/.test(path) ? path : `${directory.slice(0, MAX_VALUE_LENGTH)}/${path}`;

function withoutWrappers(words: string[]): string[] {
  let start = 0;
  while (WRAPPERS.test(words[start]?.replace(/.*\//, '') ?? '') && words[start + 1] !== '-v') {
    start++;
    while (/^-[EHnS-]$|^\w+=/.test(words[start] ?? '')) start++;
  }
  return words.slice(start);
}

/** In the order in which they are written. Text that is not valid shell stops the import. */
export function commandsOf(file: ImportFile, text: string, options: ScriptOptions = {}, depth = 0): ScriptCommand[] {
  const walker = new Walker(file, text, options, depth);
  const script = parse(text);
  const [error] = script.errors ?? [];
  if (error) file.refuse('SYNTAX', `not valid shell: ${error.message.slice(0, 200)}`, walker.lineAt(error.pos));
  walker.walk(script);
  return walker.commands;
}
