/** `explain`: each setting with the line that decided it, and under it those that lost. */
import { escapeInvisible, formatPlace } from '../../../base/index.js';
import type { Defeat } from '../../../config/merge/provenance.js';
import type { ExplainedSetting, Explanation, Source } from '../../../inspect/explain.js';
import { hanging, paragraphs } from '../../text/layout.js';
import { problemLines } from '../../text/problems.js';
import type { Style } from '../../text/style.js';

const DEFEATS: Record<Defeat, string> = {
  'later-file': 'a later file wins',
  subport: "a subport's entry beats its cage's",
  narrower: 'the narrower entry wins',
  'own-settings': 'an entry beats its profile',
  'later-profile': 'the later profile wins',
  'profile-redefined': 'a later file redefines the profile',
  unset: 'it is unset',
  cancelled: 'a related setting of a stronger entry cancels it',
  agrees: 'neither is narrower, and they agree',
  conflict: 'neither is narrower, so this is refused',
};

function origin({ entry, profile, ...place }: Source): string {
  return escapeInvisible(`${formatPlace(place)} (${entry}${profile === undefined ? '' : `, profile ${profile}`})`);
}

function settingLines({ key, winner, beaten, now }: ExplainedSetting, style: Style): string[] {
  const wanted = winner?.value === undefined ? 'left as it is' : style.strong(winner.value);
  const paintNow = winner?.value === undefined || winner.value === now ? style.faint : style.caution;
  const lost = (loser: (typeof beaten)[number]): string =>
    `${loser.why === 'agrees' ? 'also' : 'not'} ${loser.value} from ${origin(loser)}: ${DEFEATS[loser.why]}`;
  const won = winner ? [`${winner.value === undefined ? 'unset' : 'set'} at ${origin(winner)}`] : [];
  const details = [...won, ...beaten.map(lost).map(style.faint)];
  const present = now === undefined ? '' : paintNow(`  (now ${escapeInvisible(now)})`);
  return [
    ...hanging(`${escapeInvisible(key)}: ${wanted}${present}`, style.width, '  '),
    ...details.flatMap((line) => hanging(line, style.width, '      ')),
  ];
}

export function explanationLines({ name, host, settings, problems, notes }: Explanation, style: Style): string[] {
  return paragraphs(
    [style.strong(escapeInvisible(`${name} on ${host}`)), ...settings.flatMap((each) => settingLines(each, style))],
    [...problemLines(problems, style.bad('error'), style.width), ...problemLines(notes, 'note', style.width)],
  );
}
