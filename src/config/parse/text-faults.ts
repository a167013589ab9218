/** Damage from editors, merges and templates, which a parser misreads or reports in words that hide the cause. */
import type { Problem } from '../../base/index.js';
import { ConfigError } from '../config-error.js';

export type Fault = Omit<Problem, 'place'>;

const MAX_REPORTED = 20;

export const TEMPLATE = /\{\{|\{%|<%|\$\{/;
const ODD_SPACE = '[\\u00a0\\u2000-\\u200b\\u202f\\u2060\\u3000\\ufeff]';
const ANY_ODD_SPACE = new RegExp(ODD_SPACE);
const ODD_SPACE_AS_SYNTAX = new RegExp(`(?:^|:)${ODD_SPACE}|${ODD_SPACE}(?:$|#)`);
const ODD_SPACE_AS_INDENT = new RegExp(`^[ \\t]*${ODD_SPACE}`, 'm');
const CONFLICT_MARKER = /^(?:<{7}|>{7})(?: |$)|^={7}$/m;

const FAULTS = {
  conflict: { code: 'CONFLICT_MARKER', message: 'found a Git conflict marker; finish the merge first' },
  tab: { code: 'TAB_INDENT', message: 'the line is indented with a tab; YAML needs spaces' },
  template: { code: 'TEMPLATE', message: 'found a template placeholder that was not rendered; render the file first' },
  curly: { code: 'CURLY_QUOTE', message: 'found a curly quote; use a straight quote (") or none' },
  space: { code: 'ODD_SPACE', message: 'found a non-breaking or invisible space; use an ordinary space' },
  fence: { code: 'SYNTAX', message: 'found a Markdown code fence; remove this line' },
  comment: { code: 'SYNTAX', message: 'found a comment in the style of C; remove it, or start it with "#"' },
} satisfies Record<string, Fault>;

function faultyLines(file: string, text: string, faultOf: (line: string) => Fault | undefined): Problem[] {
  const problems: Problem[] = [];
  for (const [index, line] of text.split('\n').entries()) {
    const fault = faultOf(line);
    if (fault && problems.push({ ...fault, place: { file, line: index + 1 } }) === MAX_REPORTED) break;
  }
  return problems;
}

function refuseLines(file: string, text: string, pattern: RegExp, fault: Fault): void {
  if (pattern.test(text))
    throw new ConfigError(faultyLines(file, text, (line) => (pattern.test(line) ? fault : undefined)));
}

export function refuseConflictMarkers(file: string, text: string): void {
  refuseLines(file, text, CONFLICT_MARKER, FAULTS.conflict);
}

/** Such a line parses, but as a key of the wrong parent. */
export function refuseOddIndents(file: string, text: string): void {
  refuseLines(file, text, ODD_SPACE_AS_INDENT, FAULTS.space);
}

/** The likely causes of a failure to parse. */
export function diagnose(file: string, text: string): Problem[] {
  const isJson = /^\s*\{\s*"/.test(text);
  return faultyLines(file, text, (line) => {
    const [code = ''] = line.split(/(?:^|[ \t])#/, 1);
    if (code.trim() === '') return undefined;
    if (code.startsWith('```')) return FAULTS.fence;
    if (/^\s*\/[/*]/.test(code)) return FAULTS.comment;
    if (TEMPLATE.test(code) || /^\s*%\s*(?:for|if|end)/.test(code)) return FAULTS.template;
    if (!isJson && /^ *\t/.test(code)) return FAULTS.tab;
    if (/(?:^|[\s:,[{])[“”‘’„]/.test(code)) return FAULTS.curly;
    return ANY_ODD_SPACE.test(code) ? FAULTS.space : undefined;
  });
}

/** What is wrong with a key or value that did parse, judged from its text in the file. */
export function scalarFault(typed: string, isPlain: boolean): Fault | undefined {
  if (TEMPLATE.test(typed)) return FAULTS.template;
  if (!isPlain) return undefined;
  if (typed.startsWith('// ')) return FAULTS.comment;
  if (/^[“”‘’„]/.test(typed)) return FAULTS.curly;
  return ODD_SPACE_AS_SYNTAX.test(typed) ? FAULTS.space : undefined;
}
