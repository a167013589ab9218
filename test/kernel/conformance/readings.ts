/** What the stock tools and the kernel's counters say of each port. */
import type { Lab } from '../../support/index.js';

/** Each tool's output for one port, by the tool's command line. */
export type Reading = Record<string, string>;
export type Readings = Record<string, Reading>;

const IP = 'ip -d link';
const OPTIONS = ['', '-k', '-a', '-g', '-l', '-c', '--show-eee', '--show-fec', '--show-priv-flags', '--show-module'];
export const TOOLS = [IP, ...OPTIONS.map((option) => `ethtool ${option}`.trim())];

/** One process reads every port, since starting one is slow without KVM. */
export async function readPorts(lab: Lab, tools: string[] = TOOLS): Promise<Readings> {
  // ethtool exits with 75 where no port has link settings.
  const script = tools.map((tool) => `echo '# ${tool}'; ${tool} ${tool === IP ? '' : "'*' || [ $? = 75 ]"}`).join('\n');
  const readings: Readings = {};
  let [tool, port] = ['', ''];
  for (const line of (await lab.sh(script)).split('\n')) {
    const heading = /^[A-Z][\w ]+ for (\S+):$/.exec(line) ?? /^\d+: ([^:@]+)/.exec(line);
    if (heading) port = heading[1] ?? '';
    if (line.startsWith('# ')) tool = line.slice(2);
    else if (line.trim() !== '' && (!heading || tool === IP)) {
      const reading = (readings[port] ??= {});
      reading[tool] = `${reading[tool] ?? ''}${line.trim().replace(/\s+/g, ' ')}\n`;
    }
  }
  return readings;
}

/** The lines of a reading that are no setting, and that no write can bring back. */
function isResult(tool: string, line: string, reading: Reading): boolean {
  const isNegotiatingInTheDark = /^Auto-negotiation: on$.*^Link detected: no/ms.test(reading.ethtool ?? '');
  const negotiatesPause = reading['ethtool -a']?.includes('Autonegotiate: on') === true;
  if (tool === 'ethtool' && line.startsWith('Advertised pause')) return 'ethtool -a' in reading && !negotiatesPause;
  if (tool === 'ethtool' && /^MDI-X: (Unknown|.*\(auto\))/.test(line)) return true;
  if (tool === 'ethtool') return isNegotiatingInTheDark && /^(Speed|Duplex):/.test(line);
  return tool === 'ethtool -a' && /^[RT]X/.test(line) && negotiatesPause;
}

/** The lines that differ, as `-expected` and `+actual`. */
export function differences(expected: Reading = {}, actual: Reading = {}): string[] {
  const linesOf = (reading: Reading): string[] =>
    Object.entries(reading).flatMap(([tool, text]) => {
      const seen: string[] = [];
      // `RX` stands under the maxima and again under the settings, so a label that repeats is numbered.
      return text.split('\n').flatMap((line) => {
        const label = line.replace(/:.*/, '');
        const earlier = seen.filter((each) => each === label).length;
        seen.push(label);
        return isResult(tool, line, reading) ? [] : `${tool}: ${line}${earlier > 0 ? ` (${earlier + 1})` : ''}`;
      });
    });
  const [old, now] = [linesOf(expected), linesOf(actual)];
  return [
    ...old.filter((line) => !now.includes(line)).map((line) => `-${line}`),
    ...now.filter((line) => !old.includes(line)).map((line) => `+${line}`),
  ];
}

/** How often each port has lost carrier. */
export async function carrierDrops(lab: Lab, ports: string[]): Promise<Record<string, number>> {
  const counts = await Promise.all(ports.map((port) => lab.read(`/sys/class/net/${port}/carrier_down_count`)));
  return Object.fromEntries(ports.map((port, index) => [port, Number(counts[index])]));
}

/** Reads once the `lit` ports have carrier, and again if one lost it meanwhile: a drop can come after its write. */
export async function readSettled(lab: Lab, lit: string[], tools?: string[]): Promise<Readings> {
  for (;;) {
    const drops = JSON.stringify(await carrierDrops(lab, lit));
    await lab.waitForCarrier(...lit);
    const readings = await readPorts(lab, tools);
    // The kernel reports the state of a link up to a second after its carrier.
    const isUp = lit.every(
      (port) => readings[port]?.[IP]?.includes('state UP') || readings[port]?.[IP]?.includes('state UNKNOWN'),
    );
    if (isUp && drops === JSON.stringify(await carrierDrops(lab, lit))) return readings;
  }
}
