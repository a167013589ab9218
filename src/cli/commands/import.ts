import { ConfigError } from '../../config/config-error.js';
import { readSources } from '../../config/sources.js';
import { importConfigs, type ImportFormat, MAX_IMPORT_BYTES } from '../../import/index.js';
import { EXIT } from '../exit-codes.js';
import { problemsJson } from '../render/json.js';
import type { Session } from '../session.js';

export async function importFiles(
  session: Session,
  files: string[],
  { from }: { from?: ImportFormat },
): Promise<number> {
  const { sources, problems } = await readSources(files, { stdin: session.io.stdin }, MAX_IMPORT_BYTES);
  if (problems.length > 0) throw new ConfigError(problems);
  const { yaml, config, formats, notes } = importConfigs(sources, { from });
  if (session.json) session.printJson('unchanged', { config, formats, notes: problemsJson(notes) });
  else session.io.stdout.write(yaml);
  if (!session.json) session.printNotes(notes);
  return EXIT.ok;
}
