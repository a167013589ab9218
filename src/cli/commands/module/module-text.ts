/** A transceiver, for a person. The decoders give only printable text; what comes from the kernel is escaped here. */
import { escapeInvisible } from '../../../base/index.js';
import type { CageReport } from '../../../inspect/modules.js';
import type { InstalledModule } from '../../../reconcilers/firmware/module-firmware.js';
import { hex } from '../../../transceiver/eeprom.js';
import type { DecodedModule, KnownModule, Lane, Reading, Thresholds } from '../../../transceiver/module.js';
import { commas, type Fact, factLines, paragraphs, table } from '../../text/layout.js';
import type { Style } from '../../text/style.js';

type Format = (value: number) => string;

const celsius: Format = (value) => `${value.toFixed(1)} C`;
const volts: Format = (value) => `${value.toFixed(2)} V`;
const milliamps: Format = (value) => `${value.toFixed(2)} mA`;
const dbm: Format = (milliwatts) => (milliwatts > 0 ? `${(10 * Math.log10(milliwatts)).toFixed(2)} dBm` : 'no light');

const LANE_COLUMNS = [
  ['Tx bias', 'txBiasMa', milliamps],
  ['Tx power', 'txPowerMw', dbm],
  ['Rx power', 'rxPowerMw', dbm],
] as const;

const LIMITS: (keyof Thresholds)[] = ['lowAlarm', 'lowWarning', 'highWarning', 'highAlarm'];

const isKnown = (module: DecodedModule | undefined): module is KnownModule =>
  module !== undefined && module.standard !== 'unknown';

function readingText(reading: Reading | undefined, format: Format, style: Style): string {
  if (!reading?.alarm) return reading ? format(reading.value) : '';
  const text = `${format(reading.value)} ${reading.alarm.replace('-', ' ').toUpperCase()}`;
  return reading.alarm.endsWith('alarm') ? style.bad(text) : style.caution(text);
}

function cableText({ medium, cableLengthM }: KnownModule): string {
  return commas(medium.replace('-', ' '), cableLengthM !== undefined && `${cableLengthM} m`);
}

function powerText({ module, power }: CageReport): string {
  const rating = isKnown(module) ? module : undefined;
  return commas(
    rating && `class ${rating.powerClass}`,
    rating?.maxPowerW !== undefined && `up to ${rating.maxPowerW} W`,
    power?.mode && `mode ${power.mode}`,
    power && `policy ${power.policy}`,
  );
}

function simulatedText({ vendor, part, firmware }: InstalledModule): string {
  if (part === undefined) return 'the cage is empty';
  return escapeInvisible(commas(`${vendor ?? ''} ${part}`.trim(), firmware && `firmware ${firmware}`));
}

function problemTexts({ module, obstacle, simulated }: CageReport): string[] {
  if (simulated) return [`${simulatedText(simulated)} (the simulator knows no more)`];
  return (obstacle ? [obstacle] : (module?.problems ?? [])).map(({ message }) => escapeInvisible(message));
}

function laneTable(lanes: Lane[], style: Style): string[] {
  const rows = lanes.map((lane) => [
    String(lane.lane),
    ...LANE_COLUMNS.map(([, key, format]) => readingText(lane[key], format, style)),
  ]);
  return indentedTable(['Lane', ...LANE_COLUMNS.map(([heading]) => heading)], rows, style);
}

function thresholdTable({ temperatureC, voltageV, lanes: [lane] }: KnownModule, style: Style): string[] {
  const measures: [string, Reading | undefined, Format][] = [
    ['Temperature', temperatureC, celsius],
    ['Voltage', voltageV, volts],
    ...LANE_COLUMNS.map(([name, key, format]): (typeof measures)[number] => [name, lane?.[key], format]),
  ];
  const rows = measures.flatMap(([name, reading, format]) => {
    const thresholds = reading?.thresholds;
    return thresholds ? [[name, ...LIMITS.map((limit) => format(thresholds[limit]))]] : [];
  });
  return indentedTable(['Thresholds', 'Low alarm', 'Low warning', 'High warning', 'High alarm'], rows, style);
}

function indentedTable(headings: string[], rows: string[][], style: Style): string[] {
  if (rows.length === 0) return [];
  return table([headings.map(style.strong), ...rows], { headRows: 1 }).map((line) => `  ${line}`);
}

function healthText({ state, temperatureC, voltageV }: KnownModule, style: Style): string {
  return commas(state, readingText(temperatureC, celsius, style), readingText(voltageV, volts, style));
}

/** What bears on a dark link, for `show PORT`. */
export function moduleBrief(cage: CageReport, style: Style): string[] {
  const { module } = cage;
  const problems = problemTexts(cage).map((text): Fact => [isKnown(module) ? 'Problem' : 'Module', text]);
  if (!isKnown(module)) return factLines([...problems, ['Power', powerText(cage)]], style.width);
  const facts: Fact[] = [
    ['Module', commas(`${module.vendor} ${module.part}`.trim(), module.formFactor, cableText(module))],
    ['Made for', commas(...module.compliance, ...new Set(module.applications.map(({ host }) => host)))],
    ['Power', powerText(cage)],
    ['Health', healthText(module, style)],
  ];
  return paragraphs(factLines([...facts, ...problems], style.width), laneTable(module.lanes, style));
}

function serialFact({ serial, date, dateCode }: KnownModule): Fact {
  const made = date ?? (dateCode && `"${dateCode}" (not a date)`);
  return serial ? ['Serial', commas(serial, made && `made ${made}`)] : ['Made', made];
}

export function moduleLines(cage: CageReport, style: Style): string[] {
  const { module } = cage;
  const name = style.strong(escapeInvisible(cage.name));
  if (!isKnown(module)) return [name, ...moduleBrief(cage, style)];
  const { firmware, wavelengthNm, cmisRevision } = module;
  const wavelength = wavelengthNm !== undefined && `wavelength ${wavelengthNm} nm`;
  const facts: Fact[] = [
    ['Vendor', commas(module.vendor, `OUI ${module.oui}`)],
    ['Part', commas(module.part, module.revision && `revision ${module.revision}`)],
    serialFact(module),
    ['Medium', commas(cableText(module), module.technology, wavelength)],
    ['Connector', module.connector],
    ['Reach', commas(...Object.entries(module.reachM).map(([medium, metres]) => `${metres} m on ${medium}`))],
    ['Compliance', commas(...module.compliance)],
    ...module.applications.map(({ host, hostLanes, media, mediaLanes }, index): Fact => [
      index === 0 ? 'Applications' : '',
      `${host} x${hostLanes} to ${media} x${mediaLanes}`,
    ]),
    ['Power', powerText(cage)],
    ['State', module.state],
    ['Firmware', firmware && commas(firmware.active, firmware.inactive && `inactive ${firmware.inactive}`)],
    ['Temperature', readingText(module.temperatureC, celsius, style)],
    ['Voltage', readingText(module.voltageV, volts, style)],
    ...problemTexts(cage).map((text): Fact => ['Problem', text]),
  ];
  const standard = `${module.standard.toUpperCase()} ${cmisRevision ?? ''}`.trim();
  return paragraphs(
    [`${name}  ${module.formFactor} (${standard})`, ...factLines(facts, style.width)],
    laneTable(module.lanes, style),
    thresholdTable(module, style),
  );
}

export function inventoryLines(cages: CageReport[], style: Style): string[] {
  const headings = ['CAGE', 'TYPE', 'VENDOR', 'PART', 'SERIAL', 'MEDIUM', 'FIRMWARE', 'POWER', 'NOTE'];
  const rows = cages.map((cage) => {
    const { module, power } = cage;
    const identity = isKnown(module)
      ? [module.formFactor, module.vendor, module.part, module.serial, cableText(module), module.firmware?.active ?? '']
      : ['', '', '', '', '', ''];
    return [escapeInvisible(cage.name), ...identity, power?.mode ?? '', inventoryNote(cage, style)];
  });
  return table([headings.map(style.strong), ...rows], { headRows: 1 });
}

function inventoryNote({ module, obstacle, simulated }: CageReport, style: Style): string {
  if (simulated) return simulatedText(simulated);
  if (!module) return escapeInvisible(obstacle?.message ?? '');
  const ofLane = (lane: Lane): (Reading | undefined)[] => LANE_COLUMNS.map(([, key]) => lane[key]);
  const readings = isKnown(module) ? [module.temperatureC, module.voltageV, ...module.lanes.flatMap(ofLane)] : [];
  const passed = (level: string): boolean => readings.some((reading) => reading?.alarm?.endsWith(level));
  return commas(
    passed('alarm') ? style.bad('ALARM') : passed('warning') && style.caution('WARNING'),
    ...new Set(module.problems.map(({ code }) => (code === 'no-answer' ? 'empty' : code.replace('-', ' ')))),
  );
}

const ROW_BYTES = 16;

/** Offsets, bytes, and those of them that are printable ASCII. */
export function hexDumpLines(bytes: Buffer, firstOffset: number): string[] {
  return Array.from({ length: Math.ceil(bytes.length / ROW_BYTES) }, (_, row) => {
    const part = bytes.subarray(row * ROW_BYTES, (row + 1) * ROW_BYTES);
    const digits = [...part].map(hex).join(' ');
    const text = part.toString('latin1').replace(/[^ -~]/g, '.');
    return `0x${hex(firstOffset + row * ROW_BYTES)}  ${digits.padEnd(3 * ROW_BYTES)} |${text}|`;
  });
}
