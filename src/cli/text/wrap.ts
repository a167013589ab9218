/** Breaking text into lines and paragraphs. It must be safe for a terminal already, and may be coloured. */
import { widthOf } from './table.js';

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
