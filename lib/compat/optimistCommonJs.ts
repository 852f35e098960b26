// The entry for `require`. With only a default export, it is built as `module.exports = optimist`.
import entry, { type OptimistState as Root, type OptimistTag as Tag } from './optimist';

const optimist: typeof entry = entry;

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way for `export =` to hold types
declare namespace optimist {
  export type OptimistState<State> = Root<State>;
  export type OptimistTag = Tag;
}

export default optimist;
