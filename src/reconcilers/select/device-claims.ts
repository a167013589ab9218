/** Which entries of the config reach which devices. */
import { fitsGlob, quote } from '../../base/index.js';
import { type DeviceClaim, mergeDeviceEntries } from '../../config/merge/precedence.js';
import { asFinding, type Claims, problem } from '../../model/index.js';

export function claimDevices(all: Claims): void {
  const { desired, state, findings } = all;
  const handles = Object.keys(state.devices);
  const claims = desired.devices.map((entry): DeviceClaim => {
    const matches = handles.filter((handle) => matchesGlob(entry.key, handle));
    findings.push(...entry.problems.map((problem) => asFinding(problem, matches)));
    if (matches.length === 0) {
      const there =
        handles.length > 0
          ? `the devices are ${handles.join(', ')}`
          : 'there is none at all, so check the driver and its firmware';
      const message = `no devlink device matches ${quote(entry.key)}; ${there}`;
      findings.push(problem('NO_SUCH_DEVICE', message, { place: entry.place }));
    }
    return { entry, matches };
  });
  for (const handle of handles) {
    const own = claims.filter(({ matches }) => matches.includes(handle));
    if (own.length > 0) all.want('devices', handle, mergeDeviceEntries(own));
  }
}

/** `*`, `?` and a class such as `[0-3]`. A `*` also crosses the slash, so that it alone means every device. */
function matchesGlob(glob: string, handle: string): boolean {
  const parts = glob.toLowerCase().match(/\[[\w-]{1,64}\]|[^]/g) ?? [];
  return fitsGlob(
    parts.map((part) => (part.length > 1 ? (character: string) => isInClass(part.slice(1, -1), character) : part)),
    handle.toLowerCase(),
  );
}

function isInClass(members: string, character: string): boolean {
  return [...members.matchAll(/(\w)(?:-(\w))?/g)].some(
    ([, first = '', last = first]) => first <= character && character <= last,
  );
}
