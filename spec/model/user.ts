import { atom, awaitOutcome, begin, commit, rebase, revert, revertAll } from 'optimistic-epics';
import { tempId } from 'optimistic-epics';
import { hasSucceeded, isInFlight } from './facts';
import { meetBatching } from './hazards';
import { FIRST_ROWS } from './reducers';
import { savedAs } from './server';

/** Sets a timer for each step. An event becomes an action only when it is due. */
export function play(world, steps, store, swapRoot) {
  const { facts, history, checks, tempIds, temps } = world;
  const choose = (items, { choice }) => items[choice % items.length];
  const plain = ({ kind, name }) => ({ type: kind, payload: { name } });

  /** A row is planned under its real id. A stale view has the temporary one even after the swap. */
  function idOf(row, { isStale }) {
    if (FIRST_ROWS.includes(row)) return row;
    if (!temps.has(row)) temps.set(row, tempId());
    return isStale || !history.realIds.has(temps.get(row)) ? temps.get(row) : row;
  }
  const linkTo = (row, event) => row && `/rows/${idOf(row, event)}/a`;

  function write(event) {
    const { name, type, rows, link, makesReducerThrow } = event;
    const ids = rows.map((row) => idOf(row, event));
    const payload = {
      name,
      ids,
      link: linkTo(link, event),
      isNew: type === 'create',
      makesReducerThrow,
    };
    const action = { type, payload };
    return type === 'bulk' ? atom({ name: 'bulk', actions: [action] }) : action;
  }

  /** A rebase has another user's write and, unless it is stale, some of ours that the server has. */
  function push(event) {
    const isOpen = (request) =>
      !request.closed &&
      !request.isRefused &&
      !request.hasNoStore &&
      (isInFlight(request) || hasSucceeded(request));
    const isChosen = (_, index) => (index + event.choice) % 3 < (world.app.isBacklog ? 1 : 2);
    const isOne = ({ epic, writes }) => epic.type !== 'create' || writes.length === 1;
    const held = event.isStale ? [] : facts.requests.filter(isOpen).filter(isOne).filter(isChosen);
    const ours = held.flatMap(({ writes }) => writes.map(savedAs));
    const saved = [{ name: event.name, ids: [event.row] }, ...ours];
    const action = { type: 'push', payload: { name: event.name, saved } };
    const includes = held.map(({ id }) => id);
    if (!tempIds) return rebase(action, { includes });
    const creates = held.filter(({ epic }) => epic.type === 'create');
    const created = Object.fromEntries(creates.map(({ id, writes }) => [id, writes[0].rows[0]]));
    return tempIds.rebase(action, { includes, created });
  }

  function guess({ name, row, choice }) {
    setTimeout(() => store.dispatch((choice % 2 ? commit : revert)(name)), choice * 5);
    return begin(name, { type: 'edit/begin', payload: { name, ids: [row] } });
  }

  function byHand(creator, event) {
    const id = choose([...history.pending], event);
    return id === undefined ? undefined : creator(id);
  }

  /** This is dispatched at once, while the state that it has read is still current. */
  function approve({ name, row }) {
    const { title } = store.getState().table.rows.find(({ id }) => id === row);
    store.dispatch({ type: 'approve', payload: { name, ids: [row], title } });
  }

  const actions = {
    write,
    approve,
    push,
    guess,
    note: plain,
    close: plain,
    stop: plain,
    revertAll: () => revertAll(),
    revert: (event) => byHand(revert, event),
    commit: (event) => byHand(commit, event),
    select: (event) => ({
      type: 'select',
      payload: { name: event.name, ids: [idOf(event.row, event)], link: linkTo(event.row, event) },
    }),
    undo(event) {
      const open = facts.requests.filter(({ closed, epic }) => epic.canUndo && !closed);
      return { type: 'undo', target: choose(open, event)?.name };
    },
    look: () => checks.state.checkSelectors(store.getState()),
    swap: swapRoot,
  };
  const actionsFor = (events) => events.flatMap((event) => actions[event.kind](event) ?? []);

  function dispatch(event) {
    const [action] = actionsFor([event]);
    if (!action) return;
    if (!event.isAwaited) return void store.dispatch(action);
    const write = facts.writes.get(event.name);
    write.awaitedAt = Date.now();
    awaitOutcome(store.dispatch, action).then((outcome) =>
      checks.outcomes.atOutcome(write, outcome),
    );
  }

  function take({ way, events }) {
    world.note('step', `${way}: ${events.map(({ kind }) => kind).join(', ')}`);
    for (const event of events) meetBatching(world, event);
    if (way === 'dispatch') events.forEach(dispatch);
    else if (way === 'epic') store.dispatch({ type: 'relay', actions: () => actionsFor(events) });
    else store.dispatch(atom(actionsFor(events)));
    if (events.some(({ kind }) => kind === 'revertAll')) world.meet(`revertAll by ${way}`);
  }

  let time = 0;
  for (const step of steps) {
    for (const event of step.events) if (event.kind === 'write') facts.planned(event);
    setTimeout(() => take(step), (time += step.wait));
  }
}
