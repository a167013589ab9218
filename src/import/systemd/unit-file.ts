/** The syntax of systemd's files. */
import { ensure, quote } from '../../base/index.js';
import { type Fact, type ImportFile, list } from '../kit/import-file.js';

/** Each assignment of each key, in order. */
export type Section = Map<string, Fact[]>;

export function sectionsOf(file: ImportFile): Map<string, Section> {
  const sections = new Map<string, Section>();
  let [title, pending, start] = ['', '', 0];
  for (const [index, typed] of [...file.text.split('\n'), ''].entries()) {
    if (/^\s*[#;]/.test(typed)) continue;
    if (pending === '') start = index + 1;
    const text = (pending + typed).trim();
    pending = text.endsWith('\\') ? `${text.slice(0, -1)} ` : '';
    if (pending !== '' || text === '') continue;
    const equals = text.indexOf('=');
    if (/^\[.+\]$/.test(text)) title = text.slice(1, -1);
    else if (equals < 1 || text.startsWith('['))
      file.refuse('SYNTAX', `expected [Section] or Key=value; found ${quote(text)}`, start);
    else {
      const fact = file.fact(title && `[${title}]`, text.slice(0, equals).trim(), start, text.slice(equals + 1).trim());
      if (title === '') list(fact, 'it stands before any section');
      const section = ensure(sections, title, (): Section => new Map());
      ensure(section, fact.key, () => []).push(fact);
    }
  }
  return sections;
}

/** The words of a key whose assignments add up. An empty one starts the list anew. */
export function wordsOf(facts: readonly Fact[] = []): string[] {
  return facts.reduce<string[]>((words, { value }) => {
    const text = value.kind === 'text' ? value.text : '';
    return text === '' ? [] : [...words, ...text.split(/\s+/).map((word) => word.replace(/^(["'])(.*)\1$/, '$2'))];
  }, []);
}
