import type { Variable, VariableFile } from '../hdf5/variable.js';
import { type Ahead, type Field, fieldOf, readingAhead } from './field.js';
import type { Per, StoredSwath } from './forms/stored-swath.js';
import type { Band } from './product.js';

export { LIMITS } from './forms/stored-swath.js';

type Facts =
  'name' | 'siblings' | 'band' | 'bandIndex' | 'profiles' | 'isClutterWeakened' | 'holdsData' | 'warnings';

/** One swath and band in the archive's form, whatever the file's. Paths are the archive's, from the swath's group. */
export class Swath {
  readonly file: VariableFile;
  readonly name: string;
  /** The names of all of the file's swaths, in order of preference. */
  readonly siblings: string[];
  readonly band: Band;
  /** Along the last axis of the profiles, where they have one for the bands. */
  bandIndex: number;
  /** Scans x rays x all bins [x 2 bands]: float32 dBZ or int16 0.01 dBm, with the archive's codes. */
  readonly profiles: Variable;
  readonly scanCount: number;
  readonly raysPerScan: number;
  readonly binCount: number;
  readonly bandCount: number;
  /** Whether the clutter is weaker than it was received, as in Level 2A from V07. */
  readonly isClutterWeakened: boolean;
  readonly holdsData: boolean;
  /** Doubts about the file's values. */
  readonly warnings: readonly string[];
  /** The variables that have a field and whose first axis is the scans, by the archive's path. */
  readonly opened: Map<string, Variable> = new Map();
  /** See `expectScans`. */
  readonly ahead: Ahead = { end: 0, scans: 0 };
  private readonly fields = new Map<string, Field | undefined>();

  constructor(
    readonly stored: StoredSwath,
    facts: Pick<Swath, Facts>,
  ) {
    this.file = stored.file;
    this.name = facts.name;
    this.siblings = facts.siblings;
    this.band = facts.band;
    this.bandIndex = facts.bandIndex;
    this.profiles = facts.profiles;
    [this.scanCount, this.raysPerScan, this.binCount, this.bandCount = 1] = facts.profiles.shape;
    this.isClutterWeakened = facts.isClutterWeakened;
    this.holdsData = facts.holdsData;
    this.warnings = facts.warnings;
  }

  fail(reason: string): never {
    return this.stored.fail(reason);
  }

  /** A variable that the routine cannot do without. */
  required(path: string, per: Per = 'ray', lowestValid?: number): Field {
    return this.optional(path, per, lowestValid) ?? this.stored.lack(path);
  }

  optional(path: string, per: Per = 'ray', lowestValid?: number): Field | undefined {
    const key = [path, per, lowestValid, this.bandIndex].join();
    if (!this.fields.has(key)) this.fields.set(key, this.open(path, per, lowestValid));
    return this.fields.get(key);
  }

  private open(path: string, per: Per, lowestValid?: number): Field | undefined {
    const stored = this.stored.stored(path, per);
    if (!stored) return undefined;
    if (stored.order[0] === 'scan') this.opened.set(path, stored.variable);
    const perScan = per === 'ray' ? this.raysPerScan : 1;
    const band = this.stored.bandIndexOf(
      this.bandCount === 2 ? (['ku', 'ka'] as const)[this.bandIndex] : this.band,
    );
    return readingAhead(fieldOf(stored, perScan, band, lowestValid), stored, perScan, this.ahead);
  }
}
