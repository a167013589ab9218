/** The imported ports as a config's documents: one that counts everywhere, and one for each set of hosts. */
import { formatPlace, groupBy, type Problem } from '../base/index.js';
import type { PrintableConfig } from '../config/print/print.js';
import { combine } from './combine.js';
import { guardFolding } from './folding.js';
import type { ImportedDevice, ImportedPort } from './kit/import-file.js';

/** The documents of one file are equally strong, so a host cannot overrule what holds everywhere. */
function withoutClashes(port: ImportedPort, general: ImportedPort | undefined, notes: Problem[]): ImportedPort {
  const kept = Object.entries(port.settings).filter(([key, value]) => {
    const other = general?.settings[key];
    if (!general || other === undefined || JSON.stringify(other) === JSON.stringify(value)) return true;
    const where = formatPlace(general.places[key] ?? general.place);
    const message = `${port.name}: "${key}" is not carried over: ${where} sets it for every host; put it in a later file`;
    notes.push({ code: 'NOT_CARRIED', message, place: port.places[key] ?? port.place });
    return false;
  });
  return { ...port, settings: Object.fromEntries(kept) };
}

function documentOf(ports: ImportedPort[], all: readonly ImportedPort[]): PrintableConfig {
  const anyMatch = all.some(({ match }) => match);
  return { ports: guardFolding(ports, anyMatch) };
}

export function documentsOf(
  all: readonly ImportedPort[],
  devices: ImportedDevice[],
  notes: Problem[],
): PrintableConfig[] {
  const byHosts = groupBy(all, ({ hosts }) => hosts?.join(' ') ?? '');
  const general = combine(byHosts.get('') ?? [], notes);
  const generalByName = new Map(general.map((port) => [port.name, port]));
  byHosts.delete('');
  const own = [...byHosts.values()].map((ports): PrintableConfig => {
    const combined = combine(ports, notes).map((port) => withoutClashes(port, generalByName.get(port.name), notes));
    return { ...documentOf(combined, all), hosts: ports[0].hosts };
  });
  const documents = [{ ...documentOf(general, all), devices }, ...own];
  return documents.filter((document) => document.ports.length + (document.devices?.length ?? 0) > 0);
}

/** All the ports in one document, whatever their hosts. */
export function mergedDocument(all: readonly ImportedPort[], devices: ImportedDevice[]): PrintableConfig {
  return { ...documentOf(combine(all, []), all), devices };
}
