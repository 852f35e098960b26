import type { Key } from '../actions/tag';

/** Lets requests with the same key go one at a time, in the order of their triggers. */
export interface Queue {
  /** @internal Calls `go` at this ticket's turn. Returns the way out, at its turn or before. */
  join(key: Key | undefined, go: () => void): () => void;
}

interface Ticket {
  go: () => void;
  ahead: Ticket | undefined;
  behind?: Ticket | undefined;
}

/**
 * Makes a queue for several `optimistic` operators to share, so that one row's writes reach the
 * server in order whichever epic sends them. Make one for each store.
 *
 * @example
 * const queue = createQueue();
 * optimistic(api.rename, { queue, key: (action) => action.payload.id });
 * optimistic(api.remove, { queue, key: (action) => action.payload.id });
 */
export function createQueue(): Queue {
  const last = new Map<Key | undefined, Ticket>();
  return {
    join(key, go) {
      const ticket: Ticket = { go, ahead: last.get(key) };
      last.set(key, ticket);
      if (ticket.ahead) ticket.ahead.behind = ticket;
      else go();
      return () => {
        const { ahead, behind } = ticket;
        ticket.ahead = ticket.behind = undefined;
        if (ahead) ahead.behind = behind;
        if (behind) behind.ahead = ahead;
        else if (ahead) last.set(key, ahead);
        else last.delete(key);
        if (!ahead) behind?.go();
      };
    },
  };
}
