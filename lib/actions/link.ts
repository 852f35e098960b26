/**
 * Keys, on what an operator emits, the way back to that operator. It is registered, so that the ESM
 * and the CJS build agree, and a symbol, so that JSON skips it.
 */
export const LINK = Symbol.for('optimistic-epics.link');
