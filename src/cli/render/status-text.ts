/** `show`: the ports, the devices, and what is not over yet. */
import { formatSpeed } from '../../config/speed.js';
import { escapeInvisible } from '../../config/wording.js';
import type { DeviceStatus, PortStatus, Status } from '../../engine/status.js';
import type { Unfinished } from '../../engine/unfinished.js';
import { compareIds } from '../../model/topology.js';
import { describeMap, onOff } from '../../model/words.js';
import type { Style } from './style.js';
import { commas, type Fact, factLines, table, widthOf } from './table.js';

const HEADINGS = ['PORT', 'ADMIN', 'LINK', 'SPEED', 'AUTONEG', 'FEC', 'MTU', 'MASTER', 'NOTE'];
/** The columns that give way to a narrow terminal, in this order. */
const DISPENSABLE = ['MASTER', 'AUTONEG', 'FEC', 'MTU', 'ADMIN'];

export function speedText({ speed, unverified }: PortStatus): string | undefined {
  return speed === undefined ? undefined : `${formatSpeed(speed)}${unverified ? ' (unverified)' : ''}`;
}

export function portTable(
  { ports, absent }: Pick<Status, 'ports' | 'absent'>,
  style: Style,
  width = Infinity,
): string[] {
  const rows = [
    ...ports.map((port) => ({ id: port.id, cells: portCells(port, style) })),
    ...absent.map(({ id, name, by }) => {
      const note = `its lanes went to the split of ${by}`;
      const cells = [name, '-', 'absent', '', '', '', '', '', note];
      return { id, cells: cells.map((cell) => style.faint(escapeInvisible(cell))) };
    }),
  ].sort((a, b) => compareIds(a.id, b.id));
  if (rows.length === 0) return [];
  const all = [HEADINGS.map(style.strong), ...rows.map(({ cells }) => cells)];
  for (let dropped = 0; ; dropped++) {
    const isKept = (_: string, index: number): boolean =>
      !DISPENSABLE.slice(0, dropped).includes(HEADINGS[index] ?? '');
    const lines = table(
      all.map((cells) => cells.filter(isKept)),
      { headRows: 1 },
    );
    if (dropped === DISPENSABLE.length || lines.every((line) => widthOf(line) <= width)) return lines;
  }
}

function portCells(port: PortStatus, style: Style): string[] {
  const paintDark = port.admin === 'up' ? style.bad : style.faint;
  return [
    escapeInvisible(port.name),
    port.admin,
    port.carrier ? style.good('up') : paintDark('down'),
    speedText(port) ?? '',
    port.autoneg === undefined ? '' : onOff(port.autoneg),
    port.fec ?? '',
    String(port.mtu ?? ''),
    escapeInvisible(port.master ?? ''),
    [style.bad(port.reason ?? ''), escapeInvisible(port.description)].filter(Boolean).join('; '),
  ];
}

export function deviceLines(
  { handle, driver, serial, versions, error }: DeviceStatus,
  style: Style,
  width?: number,
): string[] {
  const facts = Object.entries(versions).map(([kind, named]): Fact => {
    const text = escapeInvisible(describeMap(named));
    return [kind, kind === 'pending' && text ? `${text} (runs after the next activation)` : text];
  });
  return [
    `${style.strong(escapeInvisible(handle))}  ${escapeInvisible(commas(driver, serial && `serial ${serial}`))}`.trimEnd(),
    ...factLines([...facts, ['versions', error && escapeInvisible(`cannot be read: ${error}`)]], width),
  ];
}

export function waitingLines(waiting: Status['waiting'], style: Style): string[] {
  return waiting.map(
    ({ name, split, until }) =>
      `${style.caution('pending')}: ${escapeInvisible(name)}: split ${split} waits for a ${until}`,
  );
}

export function unfinishedLines({ interrupted, unconfirmed }: Unfinished, style: Style): string[] {
  const lines: string[] = [];
  if (interrupted) {
    const advice = interrupted.thisBoot
      ? 'unless it is still at work, `portstate apply` finishes it and `portstate rollback` undoes it'
      : 'the machine has rebooted since, so it is not replayed';
    const started = escapeInvisible(interrupted.startedAt);
    lines.push(`${style.caution('interrupted')}: a run that started ${started} has not ended; ${advice}`);
  }
  if (unconfirmed) {
    const { secondsLeft } = unconfirmed;
    const fate = secondsLeft > 0 ? `is rolled back in ${secondsLeft}s` : 'is due to be rolled back';
    lines.push(`${style.caution('unconfirmed')}: the last apply ${fate}; \`portstate confirm\` keeps it`);
  }
  return lines;
}
