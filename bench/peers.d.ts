// The parts of the peers that the benchmark uses. None ships types of its own.
declare module 'redux-optimist' {
  export default function optimist<R>(reducer: R): R;
}
declare module 'redux-optimistic-ui' {
  const ui: {
    optimistic<R>(reducer: R, config: { maxHistory: number }): R;
    ensureState<S>(state: S): S;
    BEGIN: string;
    COMMIT: string;
    REVERT: string;
  };
  export default ui;
}
declare module 'redux-optimistic-manager' {
  const manager: {
    createOptimisticReducer<R>(reducer: R): R;
    createOptimisticManager(store: object): {
      postAction<A>(action: A, id?: unknown): A;
      rollback(id: unknown): void;
    };
  };
  export default manager;
}
