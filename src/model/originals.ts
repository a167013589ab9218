/** The key of the records that say what each setting was before portstate first changed it. They outlast reboots. */
export const ORIGINALS = 'original';

export interface Original {
  setting: string;
  subject: string;
  /** Absent where it could not be read. */
  value?: unknown;
}
