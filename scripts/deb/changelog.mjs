/** Debian's changelog, from CHANGELOG.md, which describes only the present version. */

const WIDTH = 76;

function asEntry(item) {
  const plain = item.replace(/\[([^\]]*)\]\([^)]*\)/g, '$1').replace(/\*\*|`/g, '');
  const lines = plain.replace(/\s+/g, ' ').match(new RegExp(`\\S(.{0,${WIDTH - 1}}(?= |$)|\\S*)`, 'g'));
  return `  * ${lines.join('\n    ')}`;
}

/** The date is the release's and not the build's, so that two builds of a version have the same changelog. */
export function debianChangelog(markdown, { version, debianVersion, maintainer }) {
  const [, described, day] = /^# portstate (\S+) \((\d{4}-\d\d-\d\d)\)$/m.exec(markdown) ?? [];
  if (described !== version) throw new Error(`CHANGELOG.md must begin with "# portstate ${version} (YYYY-MM-DD)"`);
  const entries = [...markdown.matchAll(/^- (.*(?:\n {2}.*)*)/gm)].map(([, item]) => asEntry(item));
  const date = new Date(day).toUTCString().replace('GMT', '+0000');
  return `portstate (${debianVersion}) unstable; urgency=medium\n\n${entries.join('\n')}\n\n -- ${maintainer}  ${date}\n`;
}
