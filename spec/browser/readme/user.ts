// Runs in the page. It makes the user's writes, and records every screen that could be painted.
import { tempId } from 'optimistic-epics';
import { added, outbox, removed, store, updated } from './store';

let status;
let isScheduled = false;

function rows() {
  const { ids, entities } = store.getState().todos;
  return ids.map((id) => entities[id]);
}

/** The screens are kept in `sessionStorage`, which belongs to one tab and outlives its reloads. */
function recordScreen() {
  isScheduled = false;
  const count = Number(sessionStorage.count ?? 0);
  const screen = { time: Date.now(), isLoading: status.waitingFor === 'restore', rows: rows() };
  sessionStorage[count] = JSON.stringify(screen);
  sessionStorage.count = count + 1;
}

/** A browser paints only between tasks, so the screen is recorded in a task that goes ahead of others. */
function scheduleRecording() {
  if (!isScheduled) scheduler.postTask(recordScreen, { priority: 'user-blocking' });
  isScheduled = true;
}

store.subscribe(scheduleRecording);
outbox.status$.subscribe((next) => {
  status = next;
  scheduleRecording();
});

/**
 * A row keeps its `name` when its id changes. An edit sets the title, which shows the order of edits,
 * and a field of its own, which shows whether the row has that edit.
 */
function write({ kind, name, position }) {
  const time = Date.now();
  const row = rows()[Math.floor(position * rows().length)];
  if (kind === 'add' || !row) {
    store.dispatch(added({ id: tempId(), name, title: name, done: false }));
    return { kind: 'add', name, row: name, time, follows: [] };
  }
  const changes = { title: name, [name]: true };
  store.dispatch(kind === 'edit' ? updated({ id: row.id, changes }) : removed(row.id));
  const follows = Object.keys(row).filter((field) => row[field] === true);
  return { kind, name, row: row.name, time, follows };
}

const screens = () =>
  Array.from({ length: sessionStorage.count }, (_, index) => JSON.parse(sessionStorage[index]));

Object.assign(window, { user: { write, rows, screens, status: () => status } });
