/** YAML or JSON text to a small tree with line numbers. Scalars stay text; aliases and merge keys are resolved. */
import {
  type Alias,
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
  type YAMLError,
  type YAMLMap,
} from 'yaml';
import { type Code, escapeInvisible, LIMITS, type Problem, quote } from '../../base/index.js';
import { ConfigError } from '../config-error.js';
import { diagnose, type Fault, refuseConflictMarkers, refuseOddIndents, scalarFault } from './text-faults.js';

interface NodeBase {
  line: number;
  fault?: Fault;
  /** Some alias refers to it. */
  aliased?: boolean;
}

export interface TreePair {
  key: string;
  line: number;
  value: TreeNode;
  fault?: Fault;
  /** Brought in by `<<`, and so listed after the map's own keys. */
  merged?: boolean;
}

/** A map keeps its repeated keys, for the reader to report. */
export type TreeNode = NodeBase &
  (
    | { kind: 'empty' }
    | { kind: 'text'; text: string }
    | { kind: 'list'; items: TreeNode[] }
    | { kind: 'map'; pairs: TreePair[] }
  );

const NULLS = new Set(['', '~', 'null', 'Null', 'NULL']);
const STANDARD_TAG = /^(?:!|tag:yaml\.org,2002:(?:str|int|float|bool|null|map|seq|merge))$/;

class TreeBuilder {
  readonly #lines = new LineCounter();
  readonly #anchors = new Map<string, { node: TreeNode; values: number }>();
  #values = 0;
  #aliasedValues = 0;

  constructor(
    readonly file: string,
    readonly text: string,
  ) {}

  documents(): TreeNode[] {
    const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, merge: false });
    const roots: TreeNode[] = [];
    for (const { contents, errors } of composer.compose(this.#tokens(), true, this.text.length)) {
      if (errors[0]) throw this.#parseError(errors[0]);
      if (contents) roots.push(this.#build(contents));
    }
    return roots.filter((root) => root.kind !== 'empty');
  }

  /** Depth is checked while parsing, since composing recurses. */
  *#tokens(): Generator<CST.Token> {
    const parser = new Parser(this.#lines.addNewLine);
    this.#lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(this.text)) {
      yield* parser.next(lexeme);
      // The stack also holds the document and the scalar in hand.
      if (parser.stack.length > LIMITS.nesting + 2) {
        const message = `the nesting is deeper than the limit of ${LIMITS.nesting} levels`;
        throw new ConfigError([this.#problem('LIMIT', message, parser.offset)]);
      }
    }
    yield* parser.end();
  }

  #problem(code: Code, message: string, offset: number): Problem {
    return { code, message, place: { file: this.file, line: this.#lineAt(offset) } };
  }

  #lineAt(offset: number): number {
    return Math.max(1, this.#lines.linePos(offset).line);
  }

  /** The parser's own words are given only where no plainer cause stands at or before them. */
  #syntaxError(message: string, offset: number): ConfigError {
    const causes = diagnose(this.file, this.text);
    const explained = causes.some(({ place }) => place && place.line <= this.#lineAt(offset) + 1);
    return new ConfigError(explained ? causes : [this.#problem('SYNTAX', message, offset), ...causes]);
  }

  #parseError({ code, message, pos }: YAMLError): ConfigError {
    const advice =
      code === 'BLOCK_AS_IMPLICIT_KEY' || code === 'MULTILINE_IMPLICIT_KEY'
        ? '; check the indentation and the space after each colon, and quote a value that holds ": "'
        : '';
    return this.#syntaxError(`not valid YAML: ${escapeInvisible(message.slice(0, 200))}${advice}`, pos[0]);
  }

  #build(source: ParsedNode): TreeNode {
    if (isAlias(source)) return this.#resolve(source);
    const valuesBefore = this.#values++;
    const line = this.#lineAt(source.range[0]);
    let node: TreeNode;
    if (isScalar(source)) node = this.#scalar(source, line);
    else if (isMap(source)) node = { kind: 'map', line, pairs: this.#pairs(source) };
    else node = { kind: 'list', line, items: source.items.map((item) => this.#build(item)) };
    if (source.tag !== undefined && !STANDARD_TAG.test(source.tag)) {
      const message = `the YAML tag ${quote(source.tag)} is not supported; quote text that starts with "!"`;
      node.fault = { code: 'TAG', message };
    }
    if (source.anchor) this.#anchors.set(source.anchor, { node, values: this.#values - valuesBefore });
    return node;
  }

  #scalar({ source, type, range }: Scalar.Parsed, line: number): TreeNode {
    const isPlain = type === 'PLAIN' || type === undefined;
    if (isPlain && NULLS.has(source)) return { kind: 'empty', line };
    const text = type === 'BLOCK_FOLDED' || type === 'BLOCK_LITERAL' ? source.trimEnd() : source;
    return { kind: 'text', line, text, fault: scalarFault(this.text.slice(range[0], range[1]), isPlain) };
  }

  /** The node is shared, not copied, so an alias bomb is counted without being built. */
  #resolve({ source: name, range }: Alias.Parsed): TreeNode {
    const anchor = this.#anchors.get(name);
    if (!anchor) {
      const message = `${quote(`*${name}`)} refers to no earlier anchor; quote text that starts with "*"`;
      throw this.#syntaxError(message, range[0]);
    }
    this.#values += anchor.values;
    this.#aliasedValues += anchor.values;
    if (this.#aliasedValues > LIMITS.aliasedValues) {
      const message = `aliases expand to more than the limit of ${LIMITS.aliasedValues} values`;
      throw new ConfigError([this.#problem('LIMIT', message, range[0])]);
    }
    anchor.node.aliased = true;
    return anchor.node;
  }

  #pairs(map: YAMLMap.Parsed): TreePair[] {
    const own: TreePair[] = [];
    const inherited: TreePair[] = [];
    for (const item of map.items) {
      const offset = item.key.range[0];
      const line = this.#lineAt(offset);
      const key = this.#build(item.key);
      if (key.kind === 'map' || key.kind === 'list') throw this.#syntaxError('a key must be plain text', offset);
      const value: TreeNode = item.value ? this.#build(item.value) : { kind: 'empty', line };
      const name = key.kind === 'text' ? key.text : this.text.slice(offset, item.key.range[1]);
      if (name !== '<<') {
        own.push({ key: name, line, value, fault: key.fault });
        continue;
      }
      for (const parent of value.kind === 'list' ? value.items : [value]) {
        if (parent.kind === 'map') for (const pair of parent.pairs) inherited.push({ ...pair, merged: true });
        else if (parent.kind !== 'empty') throw this.#syntaxError('"<<" needs a map, or a list of maps', offset);
      }
    }
    return own.concat(inherited);
  }
}

/** The documents that hold anything. Throws a ConfigError if the text cannot be parsed or is over a limit. */
export function parseTree(file: string, text: string): TreeNode[] {
  refuseConflictMarkers(file, text);
  refuseOddIndents(file, text);
  return new TreeBuilder(file, text).documents();
}
