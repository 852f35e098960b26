export type State =
  /** The begin is being emitted. */
  | 'opening'
  /** A gate is blocking the next attempt. */
  | 'waiting'
  /** An attempt is in flight. */
  | 'sending'
  /** The commit or revert has been created, and is on its way to the store. */
  | 'decided'
  /** The store has the commit or revert, and epics may still be reacting to it. */
  | 'settled'
  /** The transaction is over, and the requests that waited for it can start. */
  | 'ended';

export type Event =
  /** The transaction has been created, or has joined a store's group. */
  | 'open'
  /** The begin has been emitted. */
  | 'start'
  /** The outbox is recording the next attempt in storage. That attempt already takes a `parallel` slot. */
  | 'reserve'
  /** The reserved attempt will not be made after all. */
  | 'unreserve'
  /** The network works again, so the wait before the next attempt can end early. */
  | 'retryNow'
  /** Every gate is open. */
  | 'send'
  /** Another tab has sent the request, or this tab did before a reload. */
  | 'sendElsewhere'
  /** An attempt has failed, and there will be another. */
  | 'retry'
  /** The trigger, key or order changes, for example because a row has got its real id. */
  | 'retarget'
  /** The request has succeeded, failed or been cancelled. Only the first of these counts. */
  | 'decide'
  /** The store reverts the transaction while its commit is still on the way. */
  | 'overrule'
  /** The commit or revert has been reduced. */
  | 'settle'
  /** Epics have had the chance to react to the commit or revert. */
  | 'release';

/** What each event does in each state. An event that is not listed does nothing. */
export const TRANSITIONS: Readonly<Record<State, Partial<Record<Event, State>>>> = {
  opening: { open: 'opening', start: 'waiting', retarget: 'opening', decide: 'decided' },
  waiting: {
    reserve: 'waiting',
    unreserve: 'waiting',
    retryNow: 'waiting',
    send: 'sending',
    sendElsewhere: 'sending',
    retarget: 'waiting',
    decide: 'decided',
  },
  sending: { retry: 'waiting', retarget: 'sending', decide: 'decided' },
  decided: { retarget: 'decided', overrule: 'decided', settle: 'settled' },
  settled: { release: 'ended' },
  // A transaction that knows no store ends as soon as it emits its commit. If its actions then do reach
  // a store, that store can still overrule the commit.
  ended: { overrule: 'ended' },
};
