import { isPlain } from '../../actions/plain';
import { problem, type OutboxProblem } from '../problem';
import { FORMAT } from '../storage/keys';

export type Slices = Record<string, unknown>;

export interface PersistOptions {
  /** The app's own version of the shape of these slices. By default 0. */
  version?: number | undefined;
  /** Brings slices that were saved with an earlier version up to `version`. */
  migrate?(state: Slices, from: number): object;
}

/** The stored form of the confirmed state. Every later release must be able to read this. */
export interface SavedState {
  readonly format: typeof FORMAT;
  readonly version: number;
  readonly slices: Slices;
  /** The keys of the stored commits that `slices` has. The other stored commits are replayed on top. */
  readonly includes: readonly string[];
  /** When the newest server data in `slices` was read, in milliseconds since 1970. */
  readonly readAt: number;
}

export function isSavedState(value: unknown): value is SavedState {
  if (!isPlain(value) || value.format !== FORMAT) return false;
  const { version, slices, includes, readAt } = value;
  return [version, readAt].every(Number.isFinite) && isPlain(slices) && Array.isArray(includes);
}

/** Checks a stored state, and brings it up to the app's version. */
export function readSavedState(
  value: unknown,
  { version = 0, migrate }: PersistOptions,
): { saved: SavedState; problem?: undefined } | { saved?: undefined; problem: OutboxProblem } {
  const refuse = (kind: OutboxProblem['kind'], why: string): { problem: OutboxProblem } => ({
    problem: problem(kind, `the saved state ${why}, and is ignored.`),
  });
  if (isPlain(value) && Number(value.format) > FORMAT) {
    return refuse('too-new', 'is from a later release');
  }
  if (!isSavedState(value)) return refuse('damaged', 'is damaged');
  if (value.version === version) return { saved: value };
  const gap = `has version ${value.version} where persist has ${version}`;
  if (value.version > version) return refuse('too-new', gap);
  if (!migrate) return refuse('too-old', `${gap} but no migrate option`);
  try {
    const slices = migrate(value.slices, value.version);
    return isPlain(slices)
      ? { saved: { ...value, slices } }
      : refuse('damaged', 'got no object from migrate');
  } catch (error) {
    return { problem: { kind: 'damaged', error } };
  }
}
