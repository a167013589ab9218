/** The front panel. Every state has a sign of its own, so colour only adds to it. */
import { escapeInvisible } from '../../../base/index.js';
import type { FrontPanel, Slot } from '../../../inspect/front-panel.js';
import type { ShownPort } from '../../../inspect/show.js';
import { formatSpeed } from '../../../reconcilers/link/speed.js';
import type { Io } from '../../process/io.js';
import { centred, flow, paragraphs, widthOf } from '../../text/layout.js';
import type { Style } from '../../text/style.js';

export interface Canvas {
  style: Style;
  signs: typeof UNICODE;
}

/** Each rule is its left end, its line, a crossing and its right end. */
const UNICODE = { lit: '●', dark: '○', off: '·', gone: '×', wall: '│', top: '┌─┬┐', middle: '├─┼┤', bottom: '└─┴┘' };
const ASCII = { lit: '#', dark: 'o', off: '.', gone: 'x', wall: '|', top: '+-++', middle: '+-++', bottom: '+-++' };

const MIN_CELL_WIDTH = 5;

export function signsFor(env: Io['env']): Canvas['signs'] {
  return /utf-?8/i.test(env.LC_ALL || env.LC_CTYPE || env.LANG || '') ? UNICODE : ASCII;
}

export function panelLines(panels: FrontPanel[], canvas: Canvas): string[] {
  if (panels.length === 0) return [];
  return [...paragraphs(...panels.map((panel) => onePanel(panel, canvas))), ...legend(panels, canvas)];
}

interface Cell {
  number: string;
  lights: string;
  caption: string;
}

interface Column {
  top: Cell;
  bottom: Cell;
  width: number;
}

function onePanel({ device, lineCard, columns }: FrontPanel, canvas: Canvas): string[] {
  const drawn = columns.map((slots): Column => {
    const [top, bottom] = [cellOf(slots.top, canvas), cellOf(slots.bottom, canvas)];
    const widths = [top, bottom].flatMap(({ lights, caption }) => [widthOf(lights), widthOf(caption)]);
    return { top, bottom, width: Math.max(MIN_CELL_WIDTH, ...widths) };
  });
  const title = `Front of ${escapeInvisible(device)}` + (lineCard === undefined ? '' : `, line card ${lineCard}`);
  return [
    canvas.style.strong(title),
    ...paragraphs(...inBands(drawn, canvas.style.width).map((band) => bandLines(band, canvas))),
  ];
}

/** The fewest bands of equally many columns that fit. */
function inBands(columns: Column[], width: number): Column[][] {
  for (let count = 1; ; count++) {
    const size = Math.ceil(columns.length / count);
    const bands = Array.from({ length: Math.ceil(columns.length / size) }, (_, band) =>
      columns.slice(band * size, (band + 1) * size),
    );
    const fit = bands.every((band) => band.reduce((sum, column) => sum + column.width + 1, 1) <= width);
    if (fit || size === 1) return bands;
  }
}

function bandLines(band: Column[], { style, signs }: Canvas): string[] {
  const rule = ([left, line = '', crossing, right]: string): string =>
    style.faint(`${left}${band.map(({ width }) => line.repeat(width)).join(crossing)}${right}`);
  const row = (side: 'top' | 'bottom', part: keyof Cell, wall = style.faint(signs.wall)): string =>
    `${wall}${band.map((column) => centred(column[side][part], column.width)).join(wall)}${wall}`.trimEnd();
  return [
    row('top', 'number', ' '),
    rule(signs.top),
    row('top', 'lights'),
    row('top', 'caption'),
    rule(signs.middle),
    row('bottom', 'lights'),
    row('bottom', 'caption'),
    rule(signs.bottom),
    row('bottom', 'number', ' '),
  ];
}

function cellOf(slot: Slot | undefined, canvas: Canvas): Cell {
  if (!slot) return { number: '', lights: '', caption: '' };
  const { style, signs } = canvas;
  const { ports, takenBy } = slot;
  const number = String(slot.number);
  if (ports.length > 0) {
    return { number, lights: ports.map((port) => light(port, canvas)).join(''), caption: speedCaption(ports) };
  }
  const caption = takenBy === undefined ? '' : style.faint(`by ${takenBy}`);
  return { number, lights: style.faint(signs.gone), caption };
}

function light({ admin, carrier }: Pick<ShownPort, 'admin' | 'carrier'>, { style, signs }: Canvas): string {
  if (admin === 'down') return style.faint(signs.off);
  return carrier ? style.good(signs.lit) : style.bad(signs.dark);
}

/** `100G`, `4x25G`, `4xmix`. A `?` marks a speed that no port in the cage confirms. */
function speedCaption(ports: ShownPort[]): string {
  const [speed, ...others] = new Set(ports.flatMap((port) => port.speed ?? []));
  const count = ports.length > 1 ? `${ports.length}x` : '';
  if (speed === undefined) return count;
  if (others.length > 0) return `${count}mix`;
  const confirmed = ports.some((port) => port.speed !== undefined && !port.unverified);
  return `${count}${formatSpeed(speed)}${confirmed ? '' : '?'}`;
}

function legend(panels: FrontPanel[], canvas: Canvas): string[] {
  const slots = panels.flatMap(({ columns }) => columns.flatMap(({ top, bottom }) => [top ?? [], bottom ?? []].flat()));
  const entries = [
    `${light({ admin: 'up', carrier: true }, canvas)} link`,
    `${light({ admin: 'up', carrier: false }, canvas)} no link`,
    `${light({ admin: 'down', carrier: false }, canvas)} admin down`,
    slots.some(({ ports }) => ports.length === 0) ? `${canvas.style.faint(canvas.signs.gone)} lost to a split` : [],
    slots.some(({ ports }) => speedCaption(ports).endsWith('?')) ? '? unverified' : [],
  ];
  return flow(entries.flat(), '   ', canvas.style.width);
}
