import { explainPort } from '../../../inspect/explain.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { problemsJson } from '../../report/json.js';
import { explanationLines } from './explain-text.js';

export async function explain(session: Session, [port = '', ...files]: string[]): Promise<number> {
  const desired = await session.load(files);
  const explanation = explainPort(await session.site(), desired, port);
  const { problems, notes } = explanation;
  if (session.json) {
    const remarks = { problems: problemsJson(problems), notes: problemsJson(notes) };
    session.printJson(problems.length > 0 ? 'refused' : 'unchanged', { ...explanation, ...remarks });
  } else session.print(explanationLines(explanation, session.style));
  return problems.length > 0 ? EXIT.refused : EXIT.ok;
}
