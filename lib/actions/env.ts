function canReadEnv(): boolean {
  try {
    return typeof (process.env.NODE_ENV ?? '') === 'string';
  } catch {
    return false;
  }
}

/**
 * False in a browser with no bundler, which has no `process` and counts as production. Write
 * `hasEnv && process.env.NODE_ENV !== 'production'` out in full, so that bundlers can drop the branch.
 */
export const hasEnv = /* @__PURE__ */ canReadEnv();
