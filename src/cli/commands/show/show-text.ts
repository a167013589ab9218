/** `show`: the ports, the devices, and what is not over yet. */
import { compareNatural, describeMap, escapeInvisible, groupBy, listNames, onOff } from '../../../base/index.js';
import type { ShownDevice, ShownPort, ShownState } from '../../../inspect/show.js';
import type { Unfinished } from '../../../inspect/unfinished.js';
import { type Finding, summarise } from '../../../model/index.js';
import { RELOAD_FAILED_ADVICE } from '../../../reconcilers/hardware/lost-cages.js';
import { formatSpeed } from '../../../reconcilers/link/speed.js';
import { commas, type Fact, factLines, flow, hanging, table, widthOf } from '../../text/layout.js';
import type { Style } from '../../text/style.js';

const HEADINGS = ['PORT', 'ADMIN', 'LINK', 'SPEED', 'AUTONEG', 'FEC', 'MTU', 'MASTER'];
/** The columns that give way to a narrow terminal, in this order. */
const DISPENSABLE = ['MASTER', 'AUTONEG', 'FEC', 'MTU'];
/** With less room than this, a note goes under its row. */
const MIN_NOTE_WIDTH = 18;

export function speedText({ speed, unverified }: ShownPort): string | undefined {
  return speed === undefined ? undefined : `${formatSpeed(speed)}${unverified ? ' (unverified)' : ''}`;
}

interface Row {
  id: string;
  cells: string[];
  note: string;
}

export function portTable(shown: Pick<ShownState, 'ports' | 'absent' | 'lost'>, style: Style): string[] {
  const [{ ports, absent, lost = [] }, { width }] = [shown, style];
  const rows = [
    ...ports.map((port) => portRow(port, style)),
    ...absent.map(({ id, name, by }): Row => {
      const cells = [escapeInvisible(name), '-', 'absent'].map(style.faint);
      return { id, cells, note: escapeInvisible(`lost to ${by}'s split`) };
    }),
    ...lost.flatMap(({ id, name, back }) =>
      back ? [] : { id, cells: [escapeInvisible(name), '-', style.bad('lost')], note: '' },
    ),
  ].sort((a, b) => compareNatural(a.id, b.id));
  if (rows.length === 0) return [];
  const noteWidth = Math.min(MIN_NOTE_WIDTH, Math.max(...rows.map(({ note }) => note.length)));
  const lines = fittedColumns([HEADINGS.map(style.strong), ...rows.map(({ cells }) => cells)], width - noteWidth - 2);
  const indent = Math.max(...lines.map(widthOf)) + 2;
  const notes = [noteWidth > 0 ? style.strong('NOTE') : '', ...rows.map(({ note }) => note)];
  return lines.flatMap((line, index) => {
    const words = notes[index]?.split(' ').filter(Boolean) ?? [];
    if (words.length === 0) return line;
    if (indent + noteWidth > width)
      return index === 0 ? line : [line, ...flow(words, ' ', width - 2).map((part) => `  ${part}`)];
    return flow(words, ' ', width - indent).map((part, number) =>
      number === 0 ? line + ' '.repeat(indent - widthOf(line)) + part : ' '.repeat(indent) + part,
    );
  });
}

function fittedColumns(rows: string[][], width: number): string[] {
  for (let dropped = 0; ; dropped++) {
    const isKept = (_: string, index: number): boolean =>
      !DISPENSABLE.slice(0, dropped).includes(HEADINGS[index] ?? '');
    const kept = rows.map((cells) => cells.filter(isKept));
    const lines = table(kept, { headRows: 1 });
    if (dropped === DISPENSABLE.length || lines.every((line) => widthOf(line) <= width)) return lines;
  }
}

function portRow(port: ShownPort, style: Style): Row {
  const paintDark = port.admin === 'up' ? style.bad : style.faint;
  const cells = [
    escapeInvisible(port.name),
    port.admin,
    port.carrier ? style.good('up') : paintDark('down'),
    speedText(port) ?? '',
    port.autoneg === undefined ? '' : onOff(port.autoneg),
    port.fec ?? '',
    String(port.mtu ?? ''),
    escapeInvisible(port.master ?? ''),
  ];
  return { id: port.id, cells, note: escapeInvisible([port.reason, port.description].filter(Boolean).join('; ')) };
}

/** The ports by driver and bus address, which is what `match` goes by. */
export function driverTable(ports: readonly ShownPort[], style: Style): string[] {
  const groups = groupBy(ports, ({ driver, bus }) => `${driver} ${bus}`);
  const rows = [...groups.values()].map((group) =>
    [group[0].driver ?? 'unknown', group[0].bus ?? '-', listNames(group.map(({ name }) => name))].map(escapeInvisible),
  );
  if (rows.length === 0) return [];
  const lines = table([['DRIVER', 'BUS', 'PORTS'].map(style.strong), ...rows], { headRows: 1 });
  return lines.flatMap((line) => hanging(line, style.width));
}

export function deviceLines({ handle, driver, serial, versions, error }: ShownDevice, style: Style): string[] {
  const facts = Object.entries(versions).map(([kind, named]): Fact => {
    const text = escapeInvisible(describeMap(named));
    return [kind, kind === 'pending' && text ? `${text} (runs after the next activation)` : text];
  });
  return [
    `${style.strong(escapeInvisible(handle))}  ${escapeInvisible(commas(driver, serial && `serial ${serial}`))}`.trimEnd(),
    ...factLines([...facts, ['versions', error && escapeInvisible(`cannot be read: ${error}`)]], style.width),
  ];
}

export function strandedLines({ lost = [], devices }: ShownState, style: Style): string[] {
  const findings = lost.map((cage): Finding => ({ ...cage, severity: 'drift', code: 'PORTS_LOST', units: [] }));
  const messages = [
    ...devices.flatMap(({ handle, reloadFailed }) =>
      reloadFailed && !lost.some(({ id }) => id.startsWith(`${handle}/`)) ? `${handle}: ${RELOAD_FAILED_ADVICE}` : [],
    ),
    ...summarise(findings, 'drift').map(({ message }) => message),
  ];
  return messages.flatMap((message) => hanging(`${style.bad('warning')}: ${escapeInvisible(message)}`, style.width));
}

export function waitingLines(waiting: ShownState['waiting'], style: Style): string[] {
  return waiting.map(
    ({ name, split, until }) =>
      `${style.caution('pending')}: ${escapeInvisible(name)}: split ${split} waits for a ${until}`,
  );
}

export function unfinishedLines({ running, interrupted, unconfirmed }: Unfinished, style: Style): string[] {
  const lines: string[] = [];
  if (running) {
    const started = escapeInvisible(running.startedAt);
    lines.push(`${style.caution('running')}: a run that started ${started} is still at work`);
  }
  if (interrupted) {
    const advice = interrupted.thisBoot
      ? '`portstate apply` finishes it and `portstate rollback` undoes it'
      : 'the machine has rebooted since, so it is not replayed';
    const started = escapeInvisible(interrupted.startedAt);
    lines.push(`${style.caution('interrupted')}: a run that started ${started} did not end; ${advice}`);
  }
  if (unconfirmed) {
    const { secondsLeft } = unconfirmed;
    const fate = secondsLeft > 0 ? `is rolled back in ${secondsLeft}s` : 'is due to be rolled back';
    lines.push(`${style.caution('unconfirmed')}: the last apply ${fate}; \`portstate confirm\` keeps it`);
  }
  return lines;
}
