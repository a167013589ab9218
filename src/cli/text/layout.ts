/** Lining text up, and breaking it into lines and paragraphs. It must be safe for a terminal already, and may be coloured. */
import { stripVTControlCharacters } from 'node:util';
import { escapeInvisible } from '../../base/index.js';

export function widthOf(text: string): number {
  return (text.includes('\x1b') ? stripVTControlCharacters(text) : text).length;
}

export function centred(text: string, width: number): string {
  const room = Math.max(0, width - widthOf(text));
  return ' '.repeat(Math.floor(room / 2)) + text + ' '.repeat(Math.ceil(room / 2));
}

/** Columns two spaces apart. One that is empty in every row after the first `headRows` is left out. */
export function table(rows: string[][], { headRows = 0, rightAligned = [] as number[] } = {}): string[] {
  const count = rows.reduce((most, row) => Math.max(most, row.length), 0);
  const columns = Array.from({ length: count }, (_, index) => ({
    index,
    width: rows.reduce((most, row) => Math.max(most, widthOf(row[index] ?? '')), 0),
  })).filter(({ index }) => rows.some((row, number) => number >= headRows && row[index]));
  return rows.map((row) =>
    columns
      .map(({ index, width }) => {
        const cell = row[index] ?? '';
        const padding = ' '.repeat(width - widthOf(cell));
        return rightAligned.includes(index) ? padding + cell : cell + padding;
      })
      .join('  ')
      .trimEnd(),
  );
}

/** As many items on a line as fit. */
export function flow(items: string[], separator: string, width: number): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const joined = `${lines.at(-1)}${separator}${item}`;
    if (lines.length > 0 && widthOf(joined) <= width) lines[lines.length - 1] = joined;
    else lines.push(item);
  }
  return lines;
}

export type Fact = [label: string, text: string | undefined];

const LABEL_WIDTH = 12;

/** Labelled lines, wrapped between words. A fact without text is left out. */
export function factLines(facts: Fact[], width: number): string[] {
  return facts.flatMap(([label, text]) =>
    flow(text ? text.split(' ') : [], ' ', width - LABEL_WIDTH - 3).map(
      (line, index) => `  ${(index === 0 ? label : '').padEnd(LABEL_WIDTH)} ${line}`,
    ),
  );
}

/** The same for texts that are not safe for a terminal yet. */
export function escapedFactLines(facts: Fact[], width: number): string[] {
  const escaped = facts.map(([label, text]): Fact => [label, text && escapeInvisible(text)]);
  return factLines(escaped, width);
}

/** `a, b`, of those that there are. */
export function commas(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}

const BETWEEN_WORDS = /(?<=[^ ])(?= )/;
/** As in `swp1,3,5`. Any other word stays whole, so that a path can be copied. */
const WITHIN_RANGES = /(?<=\d,)(?=\w)/;
const ESCAPE = '\x1b';
const PLAIN = `${ESCAPE}[0m`;

function piecesOf(text: string, width: number, [coarsest, ...finer]: RegExp[]): string[] {
  if (!coarsest || widthOf(text.trimStart()) <= width) return [text];
  return text.split(coarsest).flatMap((piece) => piecesOf(piece, width, finer));
}

/** Ends a colour with its line and takes it up on the next, so that lines can be put side by side. */
function carryColours(lines: string[]): string[] {
  let open = '';
  return lines.map((line) => {
    const text = open + line;
    const last = text.lastIndexOf(ESCAPE);
    open = last < 0 || text.startsWith(PLAIN, last) ? '' : text.slice(last, text.indexOf('m', last) + 1);
    return open ? text + PLAIN : text;
  });
}

/**
 * `preferred` are places to break at, the best first: what lies between two of them stays whole if it fits a line.
 * `hang` starts every line but the first.
 */
export function wrap(text: string, width: number, { preferred = [] as RegExp[], hang = '' } = {}): string[] {
  const lines: string[] = [];
  for (const piece of piecesOf(text, width - hang.length, [...preferred, BETWEEN_WORDS, WITHIN_RANGES])) {
    const last = lines.pop();
    if (last === undefined) lines.push(piece);
    else if (widthOf(last + piece) <= width) lines.push(last + piece);
    else lines.push(last, hang + piece.trimStart());
  }
  return carryColours(lines);
}

/** A message whose further lines are indented, so that the next message stands out. */
export function hanging(text: string, width: number, indent = ''): string[] {
  return wrap(text, width - indent.length, { hang: '  ' }).map((line) => indent + line);
}

/** With an empty line between those that have any. */
export function paragraphs(...blocks: string[][]): string[] {
  return blocks.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}

/** Nothing, not even the title, where there are no lines. */
export function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines] : [];
}
