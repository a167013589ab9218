/** `show PORT`: one screen on why a link is down. */
import { describeMap, escapeInvisible, onOff } from '../../../base/index.js';
import type { Diagnosis } from '../../../inspect/diagnosis.js';
import type { Priority } from '../../../inspect/priorities.js';
import { formatSpeed } from '../../../reconcilers/link/speed.js';
import { formatRate } from '../../../reconcilers/qos/rates.js';
import { commas, escapedFactLines, type Fact, flow, table } from '../../text/layout.js';
import { count } from '../../text/problems.js';
import type { Style } from '../../text/style.js';
import { moduleBrief } from '../module/module-text.js';
import { speedText } from './show-text.js';

function verdict({ admin, carrier, reason }: Diagnosis, style: Style): string {
  if (carrier) return style.good('up');
  if (admin === 'down') return style.caution('down: the port is admin down');
  return style.bad(`down: ${reason ?? 'the driver gives no reason'}`);
}

export function diagnosisLines(port: Diagnosis, style: Style): string[] {
  const { settings, autoneg, lanes, unreadable, split, master, driver, bus, mac } = port;
  const speed = speedText(port) ?? (autoneg === false && 'unknown');
  const negotiation = autoneg !== undefined && `autoneg ${onOff(autoneg)}`;
  const facts: Fact[] = [
    ['Description', port.description],
    ['Place', commas(port.device && port.id, split > 1 && `split by ${split}`, master && `in ${master}`)],
    ['Hardware', commas(driver && `driver ${driver}`, bus && `bus ${bus}`, mac && `MAC ${mac}`)],
    ['Admin', commas(port.admin, `link came up ${count(port.carrierUps, 'time')}`)],
    ['Speed', commas(speed, lanes !== undefined && count(lanes, 'lane'), negotiation)],
    ['Advertised', commas(...port.advertisedSpeeds.map(formatSpeed))],
    ['Supported', commas(...port.supportedSpeeds.map(formatSpeed))],
    ['FEC', commas(settings.fec && `set to ${settings.fec}`, port.fec && `${port.fec} in effect`, unreadable.fec)],
    ['Pause', settings.pause && describeMap(settings.pause)],
    ['EEE', settings.eee && describeMap(settings.eee)],
    ['MTU', port.mtu?.toString()],
  ];
  return [
    `${style.strong(escapeInvisible(port.name))} is ${verdict(port, style)}`,
    ...escapedFactLines(facts, style.width),
    ...moduleBrief(port.cage, style),
    ...(port.priorities ? ['', ...priorityLines(port.priorities, style)] : []),
  ];
}

/** Priorities that are treated alike share a row, so that a port fits on one screen. */
function priorityLines(all: Priority[], style: Style): string[] {
  const treatmentOf = (each: Priority): string => JSON.stringify({ ...each, priority: 0 });
  const treatments = all.map(treatmentOf);
  const alike = (priority: number): Priority[] => all.filter((_, other) => treatments[other] === treatments[priority]);
  const priorities = all.filter((each) => alike(each.priority)[0] === each);
  const numbers = (group: Priority[]): string =>
    group.length === all.length ? `0-${all.length - 1}` : group.map(({ priority }) => priority).join();
  const heading = ['  PRIORITY', 'CLASS', 'SCHEDULING', 'LIMIT', 'PFC'];
  const rows = priorities.map(({ priority, trafficClass, scheduling = '', bandwidthPercent, maxRateKbps, pfc }) => [
    `  ${numbers(alike(priority))}`,
    trafficClass?.toString() ?? '',
    bandwidthPercent === undefined ? scheduling : `${scheduling} ${bandwidthPercent}%`,
    maxRateKbps === undefined ? '' : formatRate(maxRateKbps),
    pfc === undefined ? '' : onOff(pfc),
  ]);
  const lines = table([heading, ...rows], { headRows: 1 });
  const column = Math.max(...lines.map(({ length }) => length)) + 2;
  const dscp = [
    ['DSCP'],
    ...priorities.map((each) => [...each.dscp.map(String), ...(each.isDefault ? ['(default)'] : [])]),
  ];
  const [head = '', ...body] = lines.flatMap((line, row) =>
    flow(dscp[row]?.length ? dscp[row] : ['-'], ' ', style.width - column).map(
      (part, index) => (index === 0 ? line : '').padEnd(column) + part,
    ),
  );
  return [style.strong(head), ...body];
}
