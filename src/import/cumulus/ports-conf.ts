/** Cumulus Linux's /etc/cumulus/ports.conf, before and after release 5.4. */
import { quote } from '../../base/index.js';
import { carryPort } from '../kit/carry.js';
import { Draft } from '../kit/draft.js';
import { type ImportFile, list } from '../kit/import-file.js';

export function readPortsConf(file: ImportFile): void {
  const lines = new Map<number, number>();
  for (const [index, typed] of file.text.split('\n').entries()) {
    const line = index + 1;
    const content = (typed.split('#', 1)[0] ?? '').trim();
    if (content === '') continue;
    const [, number, value] = /^(?:swp)?(\d{1,4})\s*=(.*)$/i.exec(content) ?? [];
    if (value === undefined) file.refuse('SYNTAX', `expected a line such as 1=4x25G; found ${quote(content)}`, line);
    const cage = Number(number);
    const firstLine = lines.get(cage);
    if (firstLine !== undefined)
      file.refuse('REPEATED_KEY', `port ${cage} is repeated; it is also on line ${firstLine}`, line);
    lines.set(cage, line);
    const mode = value.trim().replace(/^(["'])(.*)\1$/, '$2');
    const port = new Draft(`swp${cage}`);
    const fact = file.fact(port.name, mode, line, mode);
    if (/^\d+$/.test(mode)) list(fact, 'expected a mode such as 100G, 4x25G or 4x');
    else {
      port.set('split', fact);
      carryPort(port, fact);
    }
  }
  if (file.ports.some(({ settings }) => settings.speed !== undefined)) {
    file.header.push('A speed from ports.conf is forced. Write "speed: auto" for a port that should negotiate.');
  }
}
