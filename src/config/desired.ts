/** What the config files ask for. */
import { hasWildcard, type Place, type Places, type Problem } from '../base/index.js';
import type { Settings, Vocabulary } from './keys.js';

export interface Entry {
  /** As typed: a name, label, range, handle or glob, or beside `match` a title. */
  key: string;
  place: Place;
  /** The position of its file among those loaded. A higher layer beats a lower one. */
  layer: number;
  /** The keys that it was read with, whose rules say how it merges. */
  vocabulary: Vocabulary;
  /** Of a port, its own keys over its profiles'. */
  settings: Settings;
  places: Places;
  /** What is wrong with the entry or its profile. Its sound keys are kept, so that they can be checked too. */
  problems: Problem[];
}

/** Globs. A port must fit one of each list that is given. An empty match, which a faulty one becomes, fits none. */
export interface PortMatch {
  driver?: string[];
  bus?: string[];
  /** In lower case. Separators mean nothing. */
  mac?: string[];
  name?: string[];
}

/** The keys that stand under one entry, or under one definition of a profile. */
export interface Origin {
  profile?: string;
  settings: Settings;
  /** The place of an `unset` is under `unset.` and its path. */
  places: Places;
  /** Dotted paths. What weaker entries and profiles give at or below them is dropped. */
  unset?: string[];
}

export interface PortEntry extends Entry, Pick<Origin, 'unset'> {
  match?: PortMatch;
  /** It is no fault if its ports are not there. */
  optional?: boolean;
  /** What `settings` is made of, the weakest first. Absent where it names no profile. */
  origins?: Origin[];
}

/** A port entry before its profiles are laid under it. */
export interface OwnEntry extends PortEntry {
  profiles?: string[];
}

/** One YAML document of a file. */
export interface Document {
  /** The position of its file among those loaded. */
  layer: number;
  /** As typed. Without it, the document counts on every host. */
  hosts?: { patterns: string[]; place: Place };
  profiles: PortEntry[];
  ports: OwnEntry[];
  devices: Entry[];
  problems: Problem[];
}

/** As loaded, its entries are those that count everywhere. `forHost` gives those of one host, and every run calls it. */
export interface Desired {
  /** The files that were read, in order. */
  files: string[];
  /** Of each file's content. */
  checksums: string[];
  /** A checksum of their contents, in order. For one host, it leaves out the files that are only for others. */
  digest: string;
  /** The host that `forHost` has picked the entries for. */
  host?: string;
  /** For whichever host. */
  documents: Document[];
  ports: PortEntry[];
  devices: Entry[];
  /** Problems that belong to no entry: an unknown top-level key, a bad profile that nothing uses. */
  problems: Problem[];
}

/** Whether the machine decides which ports the entry is for. */
export const isSelector = ({ key, match }: PortEntry): boolean => match !== undefined || hasWildcard(key);

export const entriesOf = ({ devices, ports }: Desired): Entry[] => [...devices, ...ports];
