/** `show PORT`: one screen on why a link is down. */
import { formatSpeed } from '../../config/speed.js';
import { escapeInvisible } from '../../config/wording.js';
import type { Diagnosis } from '../../diagnostics/diagnosis.js';
import { describeMap, onOff } from '../../model/words.js';
import { moduleBrief } from './module-text.js';
import { speedText } from './status-text.js';
import type { Style } from './style.js';
import { commas, type Fact, factLines } from './table.js';

function verdict({ admin, carrier, reason }: Diagnosis, style: Style): string {
  if (carrier) return style.good('up');
  if (admin === 'down') return style.caution('down: the port is admin down');
  return style.bad(`down: ${reason ?? 'the driver gives no reason'}`);
}

export function diagnosisLines(port: Diagnosis, style: Style, width?: number): string[] {
  const { settings, autoneg, lanes, unreadable } = port;
  const facts: Fact[] = [
    ['Description', port.description],
    [
      'Place',
      commas(port.device && port.id, port.split > 1 && `split by ${port.split}`, port.master && `in ${port.master}`),
    ],
    ['Admin', commas(port.admin, `link came up ${port.carrierUps} ${port.carrierUps === 1 ? 'time' : 'times'}`)],
    [
      'Speed',
      commas(
        speedText(port) ?? (autoneg === false && 'unknown'),
        lanes !== undefined && `${lanes} ${lanes === 1 ? 'lane' : 'lanes'}`,
        autoneg !== undefined && `autoneg ${onOff(autoneg)}`,
      ),
    ],
    ['Advertised', commas(...port.advertisedSpeeds.map(formatSpeed))],
    ['Supported', commas(...port.supportedSpeeds.map(formatSpeed))],
    ['FEC', commas(settings.fec && `set to ${settings.fec}`, port.fec && `${port.fec} in effect`, unreadable.fec)],
    ['Pause', settings.pause && describeMap(settings.pause)],
    ['EEE', settings.eee && describeMap(settings.eee)],
    ['MTU', port.mtu?.toString()],
  ];
  return [
    `${style.strong(escapeInvisible(port.name))} is ${verdict(port, style)}`,
    ...factLines(
      facts.map(([label, text]) => [label, text && escapeInvisible(text)]),
      width,
    ),
    ...moduleBrief(port.cage, style, width),
  ];
}
