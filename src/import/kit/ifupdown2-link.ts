import type { Draft } from './draft.js';
import { flagOf } from './facts.js';
import { type Fact, list } from './import-file.js';

export type LinkFacts = Partial<Record<'autoneg' | 'speed' | 'duplex' | 'lanes', Fact>>;

/** The link as ifupdown2 sets it, for itself and for NVUE: a speed is forced, unless autoneg is on. */
export function setIfupdown2Link(port: Draft, { autoneg, speed, duplex, lanes }: LinkFacts): void {
  if (flagOf(autoneg)) {
    port.set('speed', autoneg, 'auto');
    port.set('autoneg', autoneg, 'on');
    for (const ignored of [speed, duplex]) {
      if (ignored?.value.kind === 'text' && ignored.value.text === 'auto') port.set('speed', ignored);
      else list(ignored, 'ifupdown2 ignores it while autoneg is on');
    }
  } else {
    port.set('speed', speed);
    port.set('duplex', duplex);
    port.set('autoneg', autoneg, 'off');
  }
  port.set('lanes', lanes);
}
