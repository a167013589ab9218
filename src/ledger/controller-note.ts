/** What the controller tells other commands of itself. It is there from its first pass until it is stopped. */
import type { Problem, RunningProcess } from '../base/index.js';

export interface ControllerNote {
  process: RunningProcess;
  /** The files and folders that it follows, by their full paths. */
  paths: string[];
  /** What keeps it from making the ports match them. */
  troubles: Problem[];
}
