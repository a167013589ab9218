/** What the decoders return: plain data, with text that is safe to print. What a module does not report is absent. */
import type { Label, Standard } from './identity.js';

export interface ModuleProblem {
  /** `no-answer` is an empty cage or a fault on its bus: only the driver's words, in the message, tell which. */
  code: 'no-answer' | 'twisted-pair' | 'blank' | 'unknown-identifier' | 'short-read' | 'missing-page' | 'bad-checksum';
  message: string;
}

export interface Thresholds {
  highAlarm: number;
  lowAlarm: number;
  highWarning: number;
  lowWarning: number;
}

export interface Reading {
  value: number;
  thresholds?: Thresholds;
  /** The worst threshold that the value is past now. The module's own flags are latched, and may be old. */
  alarm?: 'high-alarm' | 'low-alarm' | 'high-warning' | 'low-warning';
}

export interface Lane {
  /** Counted from 1, through all banks. */
  lane: number;
  txBiasMa?: Reading;
  txPowerMw?: Reading;
  rxPowerMw?: Reading;
}

/** A way in which a CMIS module can be used. */
export interface Application {
  host: string;
  hostLanes: number;
  media: string;
  mediaLanes: number;
}

/** `optical` takes a separate fibre; the three kinds of cable are fixed to their modules. */
export type Medium = 'optical' | 'twisted-pair' | 'passive-copper' | 'active-copper' | 'active-optical';

export interface ModuleDetails {
  medium: Medium;
  connector: string;
  /** The kind of transmitter, or of copper cable. */
  technology?: string;
  wavelengthNm?: number;
  cableLengthM?: number;
  /** How far the module reaches on each medium: `SMF`, `OM1` to `OM5`, or `copper`. */
  reachM: Record<string, number>;
  /** Empty on CMIS modules, which have applications instead. */
  compliance: string[];
  applications: Application[];
  powerClass: number;
  maxPowerW?: number;
  /** CMIS only, as are the two after it. */
  cmisRevision?: string;
  state?: string;
  firmware?: { active: string; inactive?: string };
  temperatureC?: Reading;
  voltageV?: Reading;
  lanes: Lane[];
}

export interface KnownModule extends Label, ModuleDetails {
  standard: Standard;
  identifier: number;
  formFactor: string;
  /** What could not be read or does not add up. All the rest is still decoded. */
  problems: ModuleProblem[];
}

export interface UnknownModule {
  standard: 'unknown';
  identifier?: number;
  /** Why nothing is decoded. */
  problems: ModuleProblem[];
}

export type DecodedModule = KnownModule | UnknownModule;
