import { messageOf } from '../../../base/index.js';
import { ConfigError } from '../../../config/config-error.js';
import { readSources } from '../../../config/parse/sources.js';
import { MAX_IMPORT_BYTES } from '../../../import/formats.js';
import { importConfigs, type ImportOptions, namesPortByIndex } from '../../../import/index.js';
import type { CageAt } from '../../../import/shell/call.js';
import { cagesOf, nameOf } from '../../../reconcilers/hardware/topology.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { problemsJson } from '../../report/json.js';

/** A simulated switch stands in for the real one, so its only device answers to any handle. */
async function cagesOfSwitch(session: Session): Promise<CageAt> {
  const { survey } = await import('../../../runs/survey.js');
  const { state } = survey(await session.site());
  const handles = Object.keys(state.devices);
  const standIn = session.options.simulate !== undefined && handles.length === 1 ? handles[0] : undefined;
  return (handle, index) => {
    const cage = cagesOf(state, standIn ?? handle).find(({ panel }) => panel.index === index);
    return cage && { name: nameOf(state, cage.id), split: cage.split };
  };
}

/** Import also runs where no kernel can be read. The commands that need the switch are then listed. */
async function cagesIfReadable(session: Session): Promise<CageAt | undefined> {
  try {
    return await cagesOfSwitch(session);
  } catch (error) {
    if (session.options.simulate !== undefined) throw error;
    session.printNotes([{ code: 'UNREADABLE', message: `the switch cannot be read: ${messageOf(error)}` }]);
    return undefined;
  }
}

export async function importFiles(session: Session, files: string[], { from }: ImportOptions): Promise<number> {
  const { sources, problems } = await readSources(files, { stdin: session.io.stdin }, MAX_IMPORT_BYTES);
  if (problems.length > 0) throw new ConfigError(problems);
  const cageAt = sources.some(namesPortByIndex) ? await cagesIfReadable(session) : undefined;
  const { yaml, config, documents, formats, notes } = importConfigs(sources, { from, cageAt });
  if (session.json) session.printJson('unchanged', { config, documents, formats, notes: problemsJson(notes) });
  else session.io.stdout.write(yaml);
  if (!session.json) session.printNotes(notes);
  return EXIT.ok;
}
