/** Lining text up. Cells must be safe for a terminal already, and may be coloured. */
import { stripVTControlCharacters } from 'node:util';
import { escapeInvisible } from '../../base/wording.js';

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
