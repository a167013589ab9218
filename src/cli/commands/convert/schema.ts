import { configJsonSchema } from '../../../reconcilers/config.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';

export function schema(session: Session): number {
  if (session.json) session.printJson('unchanged', { schema: configJsonSchema() });
  else session.print([JSON.stringify(configJsonSchema(), null, 2)]);
  return EXIT.ok;
}
