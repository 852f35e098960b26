import { tempId } from 'optimistic-epics';
import { add, edit, like, remove } from './todos';

/** Schedules what one user does, and when their connection drops. */
export function play(name, app, connection, { random, note }) {
  let view = [];

  function act(write) {
    // Sometimes the user clicks on a view that has not been rendered since the last click.
    const rows = app.getState().todos;
    if (random.chance(0.85)) view = rows;
    // Prefer the newest row, so that writes to one row overlap each other and its create.
    const row = random.chance(0.5) ? view.at(-1) : random.pick(view);
    const target = { id: row?.id, origin: row?.origin, write };
    const dice = random.next();
    let trigger;
    if (!row || dice < 0.25) {
      trigger = add({ id: tempId(), origin: write, write, title: write, done: false, likes: 0 });
    } else if (dice < 0.45) trigger = edit({ ...target, title: write });
    else if (dice < 0.6) trigger = edit({ ...target, done: !row.done });
    else if (dice < 0.85) trigger = like(target);
    else trigger = remove(target);

    const { id, ...fields } = trigger.payload;
    note('trigger', `${name}, ${trigger.type} ${JSON.stringify(fields)}`);
    if (!connection.isOnline()) note('trigger while offline', write);
    if (id === row?.id && typeof id === 'string') {
      const isShown = rows.some((shown) => shown.id === id);
      note(isShown ? 'trigger names a temporary id' : 'trigger from a stale view', write);
    }
    app.dispatch(trigger);
  }

  // Most users write in bursts. A few never leave a gap in which a read could be answered.
  const writesConstantly = random.chance(0.05);
  if (writesConstantly) note('constant writing', name);
  let time = 0;
  for (let count = 1; count <= (writesConstantly ? 80 : 12); count++) {
    time += writesConstantly ? 100 : random.between(0, random.pick([0, 10, 100, 400])) * 10;
    setTimeout(() => act(`${name}${count}`), time);
  }

  time = 0;
  for (let spells = random.between(0, 2); spells > 0; spells--) {
    setTimeout(() => connection.setOnline(false), (time += random.between(1, 6000)));
    setTimeout(() => connection.setOnline(true), (time += random.between(1, 8000)));
  }
}
