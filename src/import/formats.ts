/** On its own, so that the command line can list them without loading the importers. */
export const IMPORT_FORMATS = [
  'ports.conf',
  'interfaces',
  'nvue',
  'sonic',
  'port_config.ini',
  'nmstate',
  'netplan',
  'link',
  'shell',
] as const;

export type ImportFormat = (typeof IMPORT_FORMATS)[number];

/** A config_db.json holds a whole switch's config, so it may be larger than a config file of ours. */
export const MAX_IMPORT_BYTES = 8 * 1024 * 1024;
