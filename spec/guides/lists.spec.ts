import { describe, expect, it } from 'vitest';
import { createApp } from '../support/store';
import { afterRetries, eventually, idle, openBrowser } from './browser';
import { useGuide } from './guide';
import { startServer } from './server';

const PAGE = 'docs/lists.md';
const guide = useGuide(PAGE);

async function start(load, handle, ...files) {
  const server = await startServer(handle);
  const browser = openBrowser(server.url);
  const page = await browser.visit(load, 'shared.ts', ...files);
  const sent = () => afterRetries(async () => expect(await page.outbox.list()).toEqual([]));
  return { ...page, server, browser, sent };
}

/** Holds the first write, and lets any write that doesn't wait for it reach the server first. */
async function delayFirstWrite({ server, sent }, dispatchWrites) {
  const first = server.holdNext('POST');
  dispatchWrites();
  const request = await first;
  await idle();
  await request.respond();
  await sent();
}

describe('deleting a row', () => {
  const withoutNotFound = useGuide(PAGE, {
    'remove.ts': [[/return response.status.*/, 'return response;']],
  });

  async function remove(load, respond) {
    const rows = new Set(['a', 'b']);
    const handle = ({ path }) => ({ status: rows.delete(path.split('/')[2]) ? 204 : 404 });
    const page = await start(load, handle, 'remove.ts');
    const ids = (state = [...rows], action) =>
      page.removed.begin.match(action) ? state.filter((id) => id !== action.payload) : state;
    const app = createApp({ ids }, page.removeEpic);
    const deleting = page.server.holdNext('DELETE');
    app.dispatch(page.removed('a'));
    await respond(await deleting);
    await page.sent();
    return app.screen().ids;
  }

  it('stays deleted if the response is lost and the retry gets a 404', async () => {
    expect(await remove(guide, (request) => request.loseResponse())).toEqual(['b']);
  });

  it('comes back in that case if the 404 is returned', async () => {
    expect(await remove(withoutNotFound, (request) => request.loseResponse())).toEqual(['a', 'b']);
  });

  it.each([
    [410, ['b']],
    [403, ['a', 'b']],
  ])('leaves, after a %i, the rows %j', async (status, ids) => {
    expect(await remove(guide, (request) => request.respond({ status }))).toEqual(ids);
  });
});

describe('reordering', () => {
  const withRowKey = useGuide(PAGE, {
    'order.ts': [['[payload.listId, payload.id]', 'payload.id']],
  });

  async function startList(load) {
    let saved = ['a', 'b', 'c', 'd'];
    const handle = ({ body: { id, beforeId } }) => {
      const others = saved.filter((other) => other !== id);
      saved = beforeId
        ? others.flatMap((other) => (other === beforeId ? [id, other] : other))
        : [...others, id];
      return { status: 204 };
    };
    const page = await start(load, handle, 'order.ts');
    const preloaded = { order: { list: saved } };
    const app = createApp({ order: page.order.reducer }, page.moveEpic, { preloaded });
    return {
      ...page,
      move: (id, beforeId) => app.dispatch(page.moved({ listId: 'list', id, beforeId })),
      orders: () => ({ shown: app.screen().order.list.join(''), saved: saved.join('') }),
    };
  }

  it.each([
    ['the list as a key saves two drags in order', guide, 'cdab'],
    ['only the row as a key lets the second drag overtake the first', withRowKey, 'dabc'],
  ])('%s', async (_, load, saved) => {
    const list = await startList(load);
    await delayFirstWrite(list, () => {
      list.move('d', 'a');
      list.move('c', 'd');
    });
    expect(list.orders()).toEqual({ shown: 'cdab', saved });
  });

  it('agrees with the server when an earlier move is refused', async () => {
    const list = await startList(guide);
    const first = list.server.holdNext('POST');
    list.move('d', 'a');
    list.move('a', null);
    list.move('c', 'b');
    await (await first).respond({ status: 403 });
    await list.sent();
    expect(list.orders()).toEqual({ shown: 'cbda', saved: 'cbda' });
  });
});

describe('adding a child to a new parent', () => {
  const withRowKey = useGuide(PAGE, {
    'projects.ts': [['[payload.id, payload.projectId]', 'payload.id']],
  });

  async function startProjects(load) {
    const saved = [];
    const handle = ({ path, body }) => {
      if (path === '/tasks' && !saved.includes(body.projectId)) return { status: 404 };
      saved.push(body.id);
      return { status: 201, body };
    };
    const page = await start(load, handle, 'projects.ts');
    const app = createApp({ unused: (state = null) => state }, page.addEpic);
    function addAll() {
      app.dispatch(page.projectAdded({ id: 'p', name: 'Garden' }));
      app.dispatch(page.taskAdded({ id: 't1', projectId: 'p', title: 'Dig' }));
      app.dispatch(page.taskAdded({ id: 't2', projectId: 'p', title: 'Sow' }));
    }
    return { ...page, saved, addAll };
  }

  it.each([
    ['the parent as a key saves the parent and then its children', guide, ['p', 't1', 't2']],
    ['only the row as a key has the children refused', withRowKey, ['p']],
  ])('%s', async (_, load, saved) => {
    const projects = await startProjects(load);
    await delayFirstWrite(projects, projects.addAll);
    expect(projects.saved).toEqual(saved);
  });

  it('saves everything on a retry after the parent was refused', async () => {
    const { server, outbox, addAll, sent, saved } = await startProjects(guide);
    const first = server.holdNext('POST');
    addAll();
    await (await first).respond({ status: 403 });
    await sent();
    expect(server.writes().map(({ response }) => response.status)).toEqual([403, 404, 404]);
    await outbox.retry();
    await eventually(() => expect(saved).toEqual(['p', 't1', 't2']));
  });
});

describe('filtered and paged lists', () => {
  const withSetAll = useGuide(PAGE, {
    'board.ts': [['for (const row', 'for (const id in tasks) delete tasks[id];\n$&']],
  });
  const withoutKey = useGuide(PAGE, { 'boardEpic.ts': [[/key: \(\{ status, page.*/, '']] });

  /** The server has two tasks on a page: a to f are open, and g is done. */
  async function startBoard(load) {
    const tasks = [...'abcdefg'].map((id) => ({ id, status: id === 'g' ? 'done' : 'open' }));
    const handle = ({ method, query: { status, page }, body }) => {
      if (method === 'PATCH') {
        tasks.find(({ id }) => id === body.id).status = body.status;
        return { status: 204 };
      }
      const matching = tasks.filter((task) => task.status === status);
      return { status: 200, body: matching.slice(page * 2 - 2, page * 2) };
    };
    const page = await start(load, handle, 'board.ts', 'boardEpic.ts');
    const app = createApp({ board: page.board.reducer }, page.boardEpic);
    const request = (status, number) => app.dispatch(page.pageRequested({ status, page: number }));
    const loadedPages = () => app.ofType('board/pageLoaded').map(({ payload }) => payload.page);
    async function loadPage(status, number) {
      const count = loadedPages().length;
      request(status, number);
      await eventually(() => expect(loadedPages()).toHaveLength(count + 1));
    }
    await loadPage('open', 1);
    return {
      ...page,
      app,
      request,
      loadPage,
      loadedPages,
      finish: (id) => app.dispatch(page.statusChanged({ id, status: 'done' })),
      ids: (status) => page.selectTasks(app.getState(), status).map(({ id }) => id),
    };
  }

  it('shows a row that an unsent edit moves into the list that is being read', async () => {
    const board = await startBoard(guide);
    board.outbox.pause();
    board.finish('b');
    await board.loadPage('done', 1);
    await board.loadPage('open', 1);
    expect([board.ids('open'), board.ids('done')]).toEqual([['a'], ['b', 'g']]);

    board.outbox.resume();
    await board.sent();
    expect(board.ids('done')).toEqual(['b', 'g']);
    await board.loadPage('done', 1);
    expect(board.ids('done')).toEqual(['b', 'g']);
  });

  it('drops that row if a response replaces all rows', async () => {
    const board = await startBoard(withSetAll);
    board.outbox.pause();
    board.finish('b');
    await board.loadPage('done', 1);
    expect(board.ids('done')).toEqual(['g']);
  });

  it('moves the row back if the edit is refused', async () => {
    const board = await startBoard(guide);
    await board.loadPage('done', 1);
    const saving = board.server.holdNext('PATCH');
    board.finish('a');
    await (await saving).respond({ status: 403 });
    await board.sent();
    expect([board.ids('open'), board.ids('done')]).toEqual([['a', 'b'], ['g']]);
  });

  it('shows a row once if it is on two loaded pages', async () => {
    const board = await startBoard(guide);
    await board.loadPage('open', 2);
    board.finish('a');
    await board.sent();
    await board.loadPage('open', 1);
    expect(board.ids('open')).toEqual(['b', 'c', 'd']);
  });

  it.each([
    ['loads both pages that are requested during a save', guide, [1, 2, 3]],
    ['loads only the last of those pages without a key', withoutKey, [1, 3]],
  ])('%s', async (_, load, pages) => {
    const board = await startBoard(load);
    const saving = board.server.holdNext('PATCH');
    board.finish('a');
    const save = await saving;
    board.request('open', 2);
    board.request('open', 3);
    await save.respond();
    await eventually(() => expect(board.loadedPages().sort()).toEqual(pages));
  });

  it('reports a page that fails', async () => {
    const board = await startBoard(guide);
    const reading = board.server.holdNext('GET');
    board.request('open', 2);
    await (await reading).respond({ status: 500 });
    await eventually(() =>
      expect(board.app.ofType('board/pageFailed')).toMatchObject([
        { payload: 'Error: Page 2 failed with status 500' },
      ]),
    );
  });
});
