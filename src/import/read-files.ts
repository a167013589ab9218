/** Hands each file to the reader of its format. Files that their own tool reads as one are read together. */
import type { Problem } from '../base/index.js';
import { collecting, ConfigError } from '../config/config-error.js';
import { readPortsConf } from './cumulus/ports-conf.js';
import type { ImportFormat } from './formats.js';
import { readInterfaces } from './ifupdown/interfaces.js';
import type { ImportFile } from './kit/import-file.js';
import { readNmstate } from './nmstate/nmstate.js';
import { readScripts } from './scripts.js';
import type { CageAt } from './shell/call.js';
import { readSonic } from './sonic/sonic.js';
import { readLinkFiles } from './systemd/link.js';
import { readNetplan } from './systemd/netplan.js';

export interface KnownFile {
  file: ImportFile;
  format: ImportFormat;
}

/** Fills each file's ports and notes. Whatever a reader has not dealt with is listed here. */
export function readFiles(known: readonly KnownFile[], cageAt?: CageAt): void {
  const filesIn = (...formats: ImportFormat[]): ImportFile[] =>
    known.flatMap(({ file, format }) => (formats.includes(format) ? file : []));
  const readers = [
    ...filesIn('ports.conf').map((file) => () => readPortsConf(file)),
    ...filesIn('nmstate').map((file) => () => readNmstate(file)),
    () => readInterfaces(filesIn('interfaces'), filesIn('ports.conf').length > 0, cageAt),
    () => readScripts(filesIn('nvue', 'shell'), cageAt, filesIn('nvue')),
    () => readSonic(filesIn('sonic'), filesIn('port_config.ini')),
    () => readNetplan(filesIn('netplan')),
    () => readLinkFiles(filesIn('link')),
  ];
  const fatal: Problem[] = [];
  for (const read of readers) collecting(fatal, read);
  if (fatal.length > 0) throw new ConfigError(fatal);
  for (const { file } of known) file.listOpenFacts();
}
