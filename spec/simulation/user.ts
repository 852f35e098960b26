import { tempId } from 'optimistic-epics';
import { add, edit, remove } from './recipe';

/** Schedules what one user does, and when their connection drops. */
export function play(name, app, line, { random, note }) {
  let view = [];

  function act(write) {
    // Now and then the click lands on a view that has not been drawn again since the last one.
    const { rows } = app.getState().todos;
    if (random.chance(0.85)) view = rows;
    // The newest row most often, so that writes to one row overlap, and overlap its create.
    const row = random.chance(0.5) ? view.at(-1) : random.pick(view);
    const target = { id: row?.id, origin: row?.origin, write };
    const dice = random.next();
    let trigger;
    if (!row || dice < 0.3) {
      trigger = add({ id: tempId(), origin: write, write, title: write, done: false });
    } else if (dice < 0.6) trigger = edit({ ...target, title: write });
    else if (dice < 0.85) trigger = edit({ ...target, done: !row.done });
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

  let time = 0;
  for (let count = 1; count <= 12; count++) {
    time += random.between(0, random.pick([0, 10, 100, 400])) * 10;
    setTimeout(() => act(`${name}${count}`), time);
  }

  time = 0;
  for (let spells = random.between(0, 2); spells > 0; spells--) {
    setTimeout(() => line.setOnline(false), (time += random.between(1, 6000)));
    setTimeout(() => line.setOnline(true), (time += random.between(1, 8000)));
  }
}
