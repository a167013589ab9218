/** Which ports must keep a key of their own, so that printing ranges does not change what the config means. */
import { parseSubport } from '../base/index.js';
import type { PrintableConfig } from '../config/print/print.js';
import { splitKey } from '../reconcilers/split/keys.js';

type Ports = PrintableConfig['ports'];

/** A narrower split never takes another cage's lanes. */
const WIDE_SPLIT = 4;

/** Cages share lanes in pairs: 1 with 2, and 3 with 4. A name and a label give the same answer. */
function pairedCage(cage: string): { own: number; other: number } | undefined {
  const own = Number(/p(\d+)$/.exec(cage)?.[1]);
  return Number.isNaN(own) ? undefined : { own, other: own % 2 === 1 ? own + 1 : own - 1 };
}

/**
 * A range passes over a cage that a split takes, where the cage's own key gets the plan refused. And one port's key
 * beats a `match`, where a range may clash with it.
 */
export function guardFolding(ports: Ports, anyMatch: boolean): Ports {
  const names = new Set(ports.map(({ name }) => name));
  const atRisk = new Set(
    ports.flatMap(({ name, settings }) => {
      const subport = parseSubport(name);
      const isWide = subport ? subport.subport >= WIDE_SPLIT / 2 : (splitKey.in(settings) ?? 1) >= WIDE_SPLIT;
      return isWide ? (pairedCage(subport?.cage ?? name)?.other ?? []) : [];
    }),
  );
  return ports.map((port) => {
    const cage = parseSubport(port.name)?.cage;
    const isGuarded = port.settings.absent === true || (cage !== undefined && names.has(cage));
    const mayBeTaken = !isGuarded && atRisk.has(pairedCage(cage ?? port.name)?.own ?? NaN);
    return { ...port, standsAlone: anyMatch || mayBeTaken };
  });
}
