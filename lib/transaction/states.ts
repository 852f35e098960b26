export type State =
  /** Its begin is being emitted. */
  | 'opening'
  /** A gate holds its first attempt, or its next. */
  | 'waiting'
  /** An attempt is in flight. */
  | 'sending'
  /** It has a verdict, and its ending is on its way to the store. */
  | 'decided'
  /** The store has its ending, to which epics may still be answering. */
  | 'settled'
  /** Over. Whatever waited for it may go. */
  | 'ended';

export type Event =
  | 'open'
  /** Its begin has been emitted. */
  | 'start'
  /** The last gate is preparing an attempt, which takes a place among those in flight. */
  | 'reserve'
  /** The prepared attempt will not be made after all. */
  | 'unreserve'
  /** The network works again, so the wait before the next attempt can end early. */
  | 'retryNow'
  /** Every gate is open. */
  | 'send'
  /** Another tab has sent it, or this one did before a reload. */
  | 'sendElsewhere'
  /** An attempt has failed, and there will be another. */
  | 'retry'
  /** Its trigger, key or order changes, as when a row that it names gets its real id. */
  | 'retarget'
  /** Its request is answered, fails or is cancelled. The first verdict stands... */
  | 'decide'
  /** ...unless the store reverts it before its commit has arrived. */
  | 'overrule'
  | 'settle'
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
  // With no store in sight a transaction ends as it emits. One may yet turn up, and overrule it.
  ended: { overrule: 'ended' },
};
