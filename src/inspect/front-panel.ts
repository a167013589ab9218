/** Where each cage sits on the front of its device. */
import type { State } from '../model/index.js';
import { cagesOf, hasPanel, type PanelCage, portsOf, sortedById } from '../reconcilers/hardware/topology.js';
import { type ShownPort, shownPort } from './show.js';

export interface Slot {
  number: number;
  ports: ShownPort[];
  /** The number of the cage whose split has taken this one's lanes. */
  takenBy?: number;
}

export interface FrontPanel {
  device: string;
  lineCard?: number;
  columns: { top?: Slot; bottom?: Slot }[];
}

/** One for each device or line card that has more than one cage. */
export function frontPanels(state: State): FrontPanel[] {
  return sortedById(state.devices).flatMap(({ id: device }) => {
    const cages = cagesOf(state, device);
    return [...new Set(cages.map(({ panel }) => panel.lineCard))].flatMap((lineCard) => {
      const onCard = cages.filter(({ panel }) => panel.lineCard === lineCard);
      return onCard.length > 1 ? { device, lineCard, columns: inColumns(state, onCard) } : [];
    });
  });
}

/** Odd above even. A card that counts from 0 starts with 0 above 1. */
function inColumns(state: State, cages: PanelCage[]): FrontPanel['columns'] {
  const first = cages.some(({ panel }) => panel.number === 0) ? 0 : 1;
  const columns = new Map<number, FrontPanel['columns'][number]>();
  for (const cage of cages) {
    const position = cage.panel.number - first;
    const column = Math.floor(position / 2);
    columns.set(column, { ...columns.get(column), [position % 2 === 0 ? 'top' : 'bottom']: slotOf(state, cage) });
  }
  return [...columns.values()];
}

function slotOf(state: State, cage: PanelCage): Slot {
  const taker = cage.removedBy === undefined ? undefined : state.cages[cage.removedBy];
  return {
    number: cage.panel.number,
    ports: portsOf(state, cage).map((port) => shownPort(state, port)),
    takenBy: hasPanel(taker) ? taker.panel.number : undefined,
  };
}
