import { validateConfig } from '../../../reconcilers/select/validate.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { count } from '../../text/problems.js';

export async function validate(session: Session, files: string[]): Promise<number> {
  const desired = await session.load(files);
  const problems = validateConfig(desired);
  if (problems.length > 0) return session.refuse(problems);
  const total = desired.documents.reduce((sum, { ports, devices }) => sum + ports.length + devices.length, 0);
  const entries = count(total, 'entry', 'entries');
  if (session.json) session.printJson('unchanged', { files: desired.files, problems: [] });
  else session.print([`Valid: ${entries} in ${count(desired.files.length, 'file')}.`]);
  return EXIT.ok;
}
