/**
 * The key under `meta` that links an emitted action to the operator that emitted it. It is a symbol so
 * that JSON skips it, and a registered symbol so that the ESM and CommonJS builds share it.
 */
export const LINK = Symbol.for('optimistic-epics.link');
