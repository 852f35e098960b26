import { isPlain } from '../../actions/plain';
import { OUTCOME, RATE_LIMIT, WRITE, withoutPrefix } from './keys';
import { isCommit, isOutcome } from './outcome';
import { attemptsOf, isRecord } from './writeRecord';

/**
 * Picks the value for a key that this tab has changed and not yet stored. `theirs` holds what other tabs
 * have stored meanwhile, with `undefined` for a key that they have deleted.
 */
export function resolveConflict(
  key: string,
  ours: unknown,
  theirs: ReadonlyMap<string, unknown>,
): unknown {
  const their = theirs.get(key);
  if (key === RATE_LIMIT && isPlain(their)) {
    return isPlain(ours) && Number(ours.until) > Number(their.until) ? ours : their;
  }
  if (ours === undefined) return undefined;

  const writeKey = withoutPrefix(OUTCOME, key);
  if (writeKey !== undefined) {
    // The first outcome stands, except that a commit is a fact about the server and replaces a revert.
    const commits = (value: unknown): boolean => isOutcome(value) && isCommit(value);
    if (their !== undefined) return commits(ours) && !commits(their) ? ours : their;
    // The write was cleared, or finished so long ago that its outcome is gone. It must not come back.
    const isGone = theirs.has(WRITE + writeKey) && theirs.get(WRITE + writeKey) === undefined;
    return isGone || theirs.has(key) ? undefined : ours;
  }

  if (!key.startsWith(WRITE) || !theirs.has(key)) return ours;
  if (!isRecord(ours) || !isRecord(their)) return their;
  const newer = attemptsOf(their) > attemptsOf(ours) ? their : ours;
  return { ...newer, realIds: { ...their.realIds, ...ours.realIds } };
}
