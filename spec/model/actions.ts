/** How the model reads actions: by their documented shapes, with no help from the library. */

export const ASSIGN = '@@transaction/assign';
export const REVERT_ALL = '@@transaction/revertAll';

export const tagOf = (action) => action.meta?.transaction;
export const isAtom = ({ type, payload }) => type.startsWith('@@atom') && Array.isArray(payload);
export const isCommitOrRevert = (action) => ['commit', 'revert'].includes(tagOf(action)?.phase);

/** A commit or revert without its `meta` is an ordinary action, unless the middleware restores that. */
export const isStripped = (action) => action.strippedNames && !tagOf(action);

export const membersOf = (action) =>
  isAtom(action) ? action.payload.flatMap(membersOf) : [action];

/** Like `membersOf`, but an atom that is tagged as a whole is one guess, and stays whole. */
export const unitsOf = (action) =>
  isAtom(action) && !tagOf(action) ? action.payload.flatMap(unitsOf) : [action];

/** The names of the writes, or other events, that an action is about. */
export function namesIn(action) {
  if (isAtom(action)) return action.payload.flatMap(namesIn);
  const { payload, meta } = action;
  if (meta?.trigger) return namesIn(meta.trigger);
  if (action.strippedNames) return action.strippedNames;
  return payload?.saved?.map(({ name }) => name) ?? (payload?.name ? [payload.name] : []);
}

export function describe(action) {
  const { type, payload, meta } = action;
  const { phase, reason, replace } = tagOf(action) ?? {};
  if (isAtom(action)) return `${phase ?? ''}[${payload.map(describe).join(', ')}]`;
  const includes = meta?.rebase?.includes.join(' ');
  const details = [
    type === 'push' ? payload.name : namesIn(action).join('+'),
    payload?.ids && `(${[...payload.ids, payload.link ?? []].flat().join(' ')})`,
    type === ASSIGN && `${payload.tempId} = ${payload.id}`,
    type.startsWith('@@transaction') && tagOf(action)?.id,
    includes && `includes ${includes}`,
    reason,
    replace && 'replace',
    !phase && /\/(begin|commit|revert)$/.test(type) && 'untagged',
  ];
  return [type, ...details.filter(Boolean)].join(' ');
}
