/** `plan --fleet` as one comment on a pull request, however large the fleet. */
import type { Problem } from '../../../base/index.js';
import { paragraphs } from '../../text/layout.js';
import { count } from '../../text/problems.js';
import { fleetHeadline, listHosts, type ShownFleet, worstFirst } from './fleet-summary.js';
import { code, list } from './plan-markdown.js';

/** GitHub takes 65,536 characters. We count bytes, which are never fewer, and leave room for a workflow's own lines. */
const COMMENT_BYTES = 64_000;
/** So that no one part crowds out the others. */
const SHARES = { hosts: 1500, remarks: 6000, plan: 20_000, leftOut: 12_000 };
const FULL_PLAN = 'Run `portstate plan --fleet` without `--markdown` to see everything.';

const bytesOf = (lines: readonly string[]): number => lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 1);

/** Whole lines only, so that no code span is left open. `leftOut` is given the number of those that are dropped. */
function within(lines: string[], bytes: number, leftOut: (dropped: number) => string): string[] {
  if (bytesOf(lines) <= bytes) return lines;
  let room = bytes - bytesOf(['', leftOut(lines.length)]);
  const end = lines.findIndex((line) => (room -= Buffer.byteLength(line) + 1) < 0);
  const kept = lines.slice(0, end);
  return [...kept, '', leftOut(lines.slice(kept.length).filter(Boolean).length)];
}

function hostsText(hosts: readonly string[]): string {
  let shown = hosts.length;
  while (shown > 1 && listHosts(hosts.slice(0, shown)).length > SHARES.hosts) shown = Math.floor(shown / 2);
  return code(listHosts(hosts.slice(0, shown))) + (shown < hosts.length ? ` and ${hosts.length - shown} more` : '');
}

export function remarkList(title: string, remarks: readonly Problem[]): string[] {
  return within(list(title, remarks), SHARES.remarks, (dropped) => `*Left out: ${dropped} more of these.*`);
}

export function fleetMarkdown(fleet: ShownFleet<string[]>): string[] {
  const blocks = [
    [`**${fleetHeadline(fleet)}**`],
    remarkList('Problems', fleet.problems),
    remarkList('Warnings', fleet.warnings),
  ];
  const groups = worstFirst(fleet).map(({ hosts, shown: { body } }) => ({
    hosts,
    verdict: body[0] ?? '',
    lines: [`### ${hostsText(hosts)} (${count(hosts.length, 'host')})`, '', ...body],
  }));
  const whole = [...blocks, ...groups.map(({ lines }) => lines)];
  if (bytesOf(whole.flat()) + whole.length <= COMMENT_BYTES) return paragraphs(...whole);

  let room = COMMENT_BYTES - SHARES.leftOut - bytesOf(blocks.flat()) - blocks.length;
  const omitted: typeof groups = [];
  const cutShort = (dropped: number): string => `*Left out: ${count(dropped, 'more line')} of this plan. ${FULL_PLAN}*`;
  for (const group of groups) {
    const lines = within(group.lines, SHARES.plan, cutShort);
    if (omitted.length > 0 || bytesOf(lines) > room) {
      omitted.push(group);
      continue;
    }
    blocks.push(lines);
    room -= bytesOf(lines);
  }
  const hosts = count(omitted.flatMap((group) => group.hosts).length, 'host');
  const leftOut = [
    `**Left out to fit a comment: ${count(omitted.length, 'plan')}, of ${hosts}.** ${FULL_PLAN}`,
    '',
    ...omitted.map((group) => `- ${hostsText(group.hosts)}: ${group.verdict.replaceAll('**', '')}`),
  ];
  const unlisted = (dropped: number): string =>
    `*${count(dropped, 'more plan is', 'more plans are')} not even listed.*`;
  const ending = within(leftOut, SHARES.leftOut + room, unlisted);
  return paragraphs(...blocks, omitted.length > 0 ? ending : []);
}
