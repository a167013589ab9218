/** A link that has gone dark has its forced speed written once more, but not while it may only be retraining. */
import type { Records, State } from '../model/index.js';
import type { PortId } from '../reconcilers/hardware/nodes.js';
import { isRecordInDoubt, LINK } from '../reconcilers/link/link-record.js';

const GRACE_MS = 30_000;

export class DarkLinks {
  #dark = new Map<PortId, { carrierUps: number; graceEndsMs: number }>();

  /** A link that was up between two looks starts its grace again. */
  see(state: State, nowMs: number): void {
    const inDoubt = Object.values(state.ports).filter((port) => isRecordInDoubt(state, port));
    this.#dark = new Map(
      inDoubt.map(({ id, carrierUps }) => {
        const known = this.#dark.get(id);
        return [id, known?.carrierUps === carrierUps ? known : { carrierUps, graceEndsMs: nowMs + GRACE_MS }];
      }),
    );
  }

  /** Every port with a recorded speed that is not known to have been dark for long. */
  freshlyDark(records: Records, nowMs: number): PortId[] {
    return Object.keys(records[LINK] ?? {}).filter((id) => nowMs < (this.#dark.get(id)?.graceEndsMs ?? Infinity));
  }

  graceEndsMs(): number[] {
    return [...this.#dark.values()].map(({ graceEndsMs }) => graceEndsMs);
  }
}
