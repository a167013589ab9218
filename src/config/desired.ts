/** What the config files ask for, as plain data. Spellings are gone by here: each value has one form. */
import type { Flat } from '../base/flat.js';
import { hasWildcard } from '../base/glob.js';
import type { Place, Places, Problem } from '../base/problem.js';

/** Speeds in Mb/s and link-mode names, or ethtool's mask as the numbers of its set bits. */
export type Advertise = { modes: (number | string)[] } | { bits: number[] };

export interface FirmwareImage {
  /** A name for the kernel's firmware loader. Without one, a mismatch is only reported. */
  file?: string;
  sha256?: string;
}

export interface ModuleFirmware extends FirmwareImage {
  match?: { vendor?: string; part?: string };
  version: string;
  place: Place;
}

export interface DeviceFirmware extends FirmwareImage {
  /** `driver`, or the name of any fixed version. */
  match?: Record<string, string>;
  version: string | Record<string, string>;
  place: Place;
}

export type Fec = 'auto' | 'off' | 'rs' | 'baser' | 'llrs';

/** Inner keys are the words of the ethtool command. */
export type Tunables = Record<string, number | boolean>;

/** As `Tunables`, where `max` is the most that the port accepts. */
export type Sizes = Record<string, number | boolean | 'max'>;

export interface PortSettings {
  split?: number;
  absent?: boolean;
  /** Mb/s. */
  speed?: number | 'auto';
  lanes?: number;
  autoneg?: boolean;
  duplex?: 'full' | 'half';
  advertise?: Advertise;
  mtu?: number;
  admin?: 'up' | 'down';
  /** Empty clears it. */
  description?: string;
  /** The first firmware entry that matches wins. */
  module?: { power?: 'high' | 'auto'; firmware?: ModuleFirmware[] };
  fec?: Fec;
  pause?: Tunables;
  rings?: Sizes;
  channels?: Sizes;
  coalesce?: Tunables;
  /** A bare boolean in the file is `{ eee: ... }`. */
  eee?: Tunables;
  features?: Record<string, boolean>;
  'private-flags'?: Record<string, boolean>;
  /** ethtool's letters, in the order `pumbagsf`; empty is off (`d`). */
  wol?: string;
  /** Rates are in kb/s, with 0 for no limit. `app.dscp-prio` is one value: `26:3 48:6`. */
  dcb?: Flat;
  'shared-buffer'?: Flat;
}

interface Entry {
  /** As typed: a name, label, range, handle or glob, or beside `match` a title. */
  key: string;
  place: Place;
  /** The position of its file among those loaded. A higher layer beats a lower one. */
  layer: number;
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
  settings: PortSettings;
  /** The place of an `unset` is under `unset.` and its path. */
  places: Places;
  /** Dotted paths. What weaker entries and profiles give at or below them is dropped. */
  unset?: string[];
}

export interface PortEntry extends Entry, Pick<Origin, 'unset'> {
  /** Its own keys over its profiles'. */
  settings: PortSettings;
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

export interface DeviceSettings {
  /** The first entry that matches wins. */
  firmware?: DeviceFirmware[];
  activate?: 'reload' | 'reboot';
  /** Values as typed: only the device knows each parameter's type. */
  params?: Record<string, string>;
  /** By path. */
  resources?: Record<string, number | 'unlimited'>;
  pools?: Flat;
  'trap-policers'?: Flat;
}

export interface DeviceEntry extends Entry {
  settings: DeviceSettings;
}

/** One YAML document of a file. */
export interface Document {
  /** The position of its file among those loaded. */
  layer: number;
  /** As typed. Without it, the document counts on every host. */
  hosts?: { patterns: string[]; place: Place };
  profiles: PortEntry[];
  ports: OwnEntry[];
  devices: DeviceEntry[];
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
  devices: DeviceEntry[];
  /** Problems that belong to no entry: an unknown top-level key, a bad profile that nothing uses. */
  problems: Problem[];
}

/** Whether the machine decides which ports the entry is for. */
export const isSelector = ({ key, match }: PortEntry): boolean => match !== undefined || hasWildcard(key);

export const entriesOf = ({ devices, ports }: Desired): (DeviceEntry | PortEntry)[] => [...devices, ...ports];
