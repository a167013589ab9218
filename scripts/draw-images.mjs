/** Draws docs/images/ from what the built command prints on a terminal. Takes its path; dist/portstate.cjs by default. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { ROOT } from './bundle.mjs';

const COLUMNS = 100;
const [FONT_SIZE, CELL_WIDTH, LINE_HEIGHT, MARGIN] = [14, 8.43, 16, 16];
/** By the number in the terminal's code for it. */
const PAINTS = {
  1: 'font-weight="bold"',
  2: 'fill="#8b949e"',
  31: 'fill="#ff7b72"',
  32: 'fill="#56d364"',
  33: 'fill="#e3b341"',
};
const ESCAPE = '\x1b';

const command = resolve(process.argv[2] ?? join(ROOT, 'dist/portstate.cjs'));
const stateDir = mkdtempSync(join(tmpdir(), 'portstate-images-'));

/** Standard output, as lines. script(1) provides the terminal. */
function onTerminal(args) {
  const line = `stty cols ${COLUMNS}; node "$COMMAND" ${args} --simulate sn2700 --state-dir "$STATE" 2>/dev/null`;
  const env = { PATH: process.env.PATH, LANG: 'C.UTF-8', TERM: 'xterm', COMMAND: command, STATE: stateDir };
  const options = { cwd: ROOT, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  return execFileSync('script', ['-qec', line, '/dev/null'], options).trimEnd().split('\r\n');
}

/** Each word is placed by its column, so that the picture lines up in any monospaced font. */
function wordsOf(line) {
  const words = [];
  let column = 0;
  for (const piece of `[0m${line}`.split(ESCAPE)) {
    const [, code, text] = /^\[(\d+)m(.*)$/.exec(piece);
    for (const word of text.matchAll(/[!-~]+|\S/g)) words.push({ column: column + word.index, text: word[0], code });
    column += text.length;
  }
  return words;
}

function draw(name, prompt, lines) {
  const rows = [`${ESCAPE}[2m$ portstate ${prompt}`, ...lines].map(wordsOf);
  const columns = Math.max(...rows.flat().map(({ column, text }) => column + text.length));
  const [width, height] = [Math.ceil(columns * CELL_WIDTH) + 2 * MARGIN, rows.length * LINE_HEIGHT + 2 * MARGIN];
  const texts = rows.map((words, row) => {
    const spans = words.map(({ column, text, code }) => {
      const attributes = [`x="${(MARGIN + column * CELL_WIDTH).toFixed(1)}"`, PAINTS[code] ?? []].flat().join(' ');
      return `<tspan ${attributes}>${text.replace(/[<>&]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</tspan>`;
    });
    return `<text y="${MARGIN + FONT_SIZE + row * LINE_HEIGHT}">${spans.join('')}</text>`;
  });
  const svg = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<rect width="${width}" height="${height}" rx="8" fill="#0d1117"/>`,
    `<g font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="${FONT_SIZE}" fill="#e6edf3">`,
    ...texts,
    '</g></svg>\n',
  ];
  writeFileSync(join(ROOT, 'docs/images', name), svg.join('\n'));
}

try {
  mkdirSync(join(ROOT, 'docs/images'), { recursive: true });
  draw('plan.svg', 'plan config/leaf100.yaml --simulate sn2700', onTerminal('plan config/leaf100.yaml'));
  onTerminal('apply config/leaf100.yaml');
  const shown = onTerminal('show');
  draw('panel.svg', 'show --simulate sn2700', [
    '...',
    ...shown.slice(shown.findIndex((line) => line.includes('Front of'))),
  ]);
} finally {
  rmSync(stateDir, { recursive: true });
}
