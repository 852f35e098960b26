import { tempId } from 'optimistic-epics';
import { add, edit, like, remove } from './todos';

/** Schedules what one user does, and when their connection drops. */
export function play(name, app, line, { random, note }) {
  let view = [];

  function act(write) {
    // Now and then the click lands on a view that has not been drawn again since the last one.
    const rows = app.getState().todos;
    if (random.chance(0.85)) view = rows;
    // The newest row most often, so that writes to one row overlap, and overlap its create.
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
    if (!line.isOnline()) note('trigger while offline', write);
    if (id === row?.id && typeof id === 'string') {
      const isShown = rows.some((shown) => shown.id === id);
      note(isShown ? 'trigger names a temporary id' : 'trigger from a stale view', write);
    }
    app.dispatch(trigger);
  }

  // Most users write in bursts. A few never leave a gap in which a read could be answered.
  const isRestless = random.chance(0.05);
  if (isRestless) note('constant writing', name);
  let time = 0;
  for (let count = 1; count <= (isRestless ? 80 : 12); count++) {
    time += isRestless ? 100 : random.between(0, random.pick([0, 10, 100, 400])) * 10;
    setTimeout(() => act(`${name}${count}`), time);
  }

  time = 0;
  for (let spells = random.between(0, 2); spells > 0; spells--) {
    setTimeout(() => line.setOnline(false), (time += random.between(1, 6000)));
    setTimeout(() => line.setOnline(true), (time += random.between(1, 8000)));
  }
}
