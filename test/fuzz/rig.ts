/** A switch to try a scenario on. */
import type { Fact } from './network-facts.js';
import type { DeviceView, Fault, Scenario, View } from './scenario.js';
import type { Placed } from './stack-wish.js';

export interface Answer {
  outcome: string;
  left: string[];
  /** All that the command said. */
  text: string;
}

/** A fault, with the change that the run is about to make, to aim by. */
export interface Strike extends Fault {
  from: View;
  to: View;
}

export interface Rig {
  /** New hardware in the scenario's starting state. */
  setUp(scenario: Scenario): Promise<void>;
  /** The truth, which no fault and no want of carrier hides. */
  view(): Promise<View>;
  device(): Promise<DeviceView>;
  /** Only a kernel has these two. */
  build?(towers: Placed[]): Promise<void>;
  facts?(): Promise<Fact[]>;
  /** Undefined where the fault killed it. */
  apply(config: string, strike?: Strike): Promise<Answer | undefined>;
  rollback(strike?: Strike): Promise<Answer>;
  /** The writes that the last command made. Those that a fault struck end in FAILED or IGNORED. */
  writes(): Promise<string[]>;
  /** Reloads the driver, as an operator would. */
  reload?(): Promise<void>;
  /** Mends what the driver has hidden from every program after the last command's fault. */
  mendHidden?(): Promise<void>;
}
