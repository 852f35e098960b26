import { createElement } from 'react';
import { firstValueFrom } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { afterRetries, eventually, openBrowser, waitSeconds } from './browser';
import { useGuide } from './guide';
import { startIfMatchServer, startPouchServer } from './versionedServers';

const PAGE = 'docs/conflicts.md';
const milk = { id: 'a', title: 'Milk', done: false };
const withIfMatch = { load: useGuide(PAGE), startServer: startIfMatchServer, write: 'PATCH' };
const withPouch = {
  load: useGuide(PAGE, {
    'store.ts': [
      ["{ saveEdit } from './saveEdit'", "{ listTodos, saveEdit } from './couchApi'"],
      [/^const listTodos.*/m, ''],
    ],
  }),
  startServer: startPouchServer,
  write: 'PUT',
};

async function start({ load, startServer }, todos = [milk]) {
  const server = await startServer(todos);
  const browser = openBrowser(server.url);
  const app = {
    server,
    browser,
    page: undefined,
    async reload() {
      app.page = await browser.visit(
        load,
        'edit.ts',
        'store.ts',
        'Conflicts.tsx',
        'TitleEditor.tsx',
      );
    },
    rows: () => app.page.store.getState().todos,
    edit(changes, base = app.rows()[0]) {
      app.page.store.dispatch(app.page.edited({ id: base.id, base, changes }));
    },
    render: (name) =>
      browser.render(app.page.store, createElement(app.page[name], { outbox: app.page.outbox })),
    failed: () => firstValueFrom(app.page.outbox.failed$),
    sent: () => afterRetries(async () => expect(await app.page.outbox.list()).toEqual([])),
    /** Waits for the next poll, and expects these rows on screen. */
    async poll(rows) {
      await waitSeconds(30);
      await eventually(() => expect(app.rows()).toMatchObject(rows));
    },
  };
  await app.reload();
  await afterRetries(() => expect(app.rows()).toMatchObject(todos));
  return app;
}

/** Makes an edit while offline, lets a colleague make another, and reconnects. */
async function editBesideColleague(app, mine, theirs) {
  app.browser.setOnline(false);
  app.edit(mine);
  await app.server.edit('a', theirs);
  app.browser.setOnline(true);
  await app.sent();
}

describe.each([
  ['If-Match', withIfMatch],
  ['express-pouchdb', withPouch],
])('with %s', (_, setup) => {
  it('saves two offline edits to one field, across a reload', async () => {
    const app = await start(setup);
    app.browser.setOnline(false);
    app.edit({ title: 'Oat milk' });
    app.edit({ title: 'Soy milk' });
    await app.reload();
    await afterRetries(() => expect(app.rows()).toMatchObject([{ title: 'Soy milk' }]));
    app.browser.setOnline(true);
    await app.sent();
    expect(await app.server.rows()).toEqual([{ ...milk, title: 'Soy milk' }]);
    expect(await app.failed()).toEqual([]);
  });

  it("keeps a colleague's change to another field", async () => {
    const app = await start(setup);
    await editBesideColleague(app, { title: 'Oat milk' }, { done: true });
    const merged = [{ id: 'a', title: 'Oat milk', done: true }];
    expect(await app.server.rows()).toEqual(merged);
    await app.poll(merged);
  });

  it('commits without a write if a colleague made the same change', async () => {
    const app = await start(setup);
    await editBesideColleague(app, { done: true }, { done: true });
    expect([app.server.writes(), await app.failed()]).toEqual([[], []]);
    expect(app.rows()).toMatchObject([{ done: true }]);
  });

  it.each([
    ['Keep mine', 'Oat milk'],
    ['Keep theirs', 'Cream'],
  ])('asks about a conflict after a reload, and "%s" saves %s', async (button, title) => {
    const app = await start(setup);
    await editBesideColleague(app, { title: 'Oat milk', done: true }, { title: 'Cream' });
    await eventually(() => expect(app.rows()).toMatchObject([{ title: 'Cream', done: false }]));
    expect(app.server.writes()).toEqual([]);

    await app.reload();
    const view = await app.render('Conflicts');
    await view.find('p', 'You set title to “Oat milk”, but it is now “Cream”.');
    await view.click(button);
    const chosen = [{ id: 'a', title, done: true }];
    await afterRetries(async () => expect(await app.server.rows()).toEqual(chosen));
    await afterRetries(() => expect(app.rows()).toMatchObject(chosen));
    await eventually(() => expect(view.text()).toBe(''));
  });

  it.each([
    ['Keep mine', 'Soy milk'],
    ['Keep theirs', 'Cream'],
  ])('asks once about several edits to a row, and "%s" saves %s', async (button, title) => {
    const app = await start(setup);
    app.browser.setOnline(false);
    app.edit({ title: 'Oat milk', done: true });
    await eventually(() => expect(app.rows()).toMatchObject([{ title: 'Oat milk' }]));
    await editBesideColleague(app, { title: 'Soy milk' }, { title: 'Cream' });
    expect(await app.failed()).toHaveLength(2);

    const view = await app.render('Conflicts');
    await view.find('p', 'You set title');
    expect(view.text().match(/You set.*?\./g)).toEqual([
      'You set title to “Soy milk”, but it is now “Cream”.',
    ]);
    await view.click(button);
    await eventually(async () => expect(await app.failed()).toEqual([]));
    await app.sent();
    expect(await app.server.rows()).toEqual([{ id: 'a', title, done: true }]);
    expect([app.server.writes().length, await app.failed()]).toEqual([1, []]);
  });

  it('saves once, and catches the second retry, if the user clicks twice', async () => {
    const errors = vi.spyOn(console, 'error').mockImplementation(() => {});
    const app = await start(setup);
    await editBesideColleague(app, { title: 'Oat milk' }, { title: 'Cream' });
    const button = await (await app.render('Conflicts')).find('button', 'Keep mine');
    button.click();
    button.click();
    await eventually(() =>
      expect(String(errors.mock.calls)).toContain('no failed write has this id'),
    );
    await app.sent();
    expect(app.server.writes()).toHaveLength(1);
  });

  it('writes nothing if the user keeps their value of the only edited field', async () => {
    const app = await start(setup);
    await editBesideColleague(app, { title: 'Oat milk' }, { title: 'Cream' });
    await (await app.render('Conflicts')).click('Keep theirs');
    await eventually(async () => expect(await app.failed()).toEqual([]));
    await app.sent();
    expect([app.server.writes(), await app.failed()]).toEqual([[], []]);
  });

  it('asks again if the colleague changes the field before the user has chosen', async () => {
    const app = await start(setup);
    await editBesideColleague(app, { title: 'Oat milk' }, { title: 'Cream' });
    const view = await app.render('Conflicts');
    await app.server.edit('a', { title: 'Butter' });
    await view.click('Keep mine');
    await view.find('p', 'but it is now “Butter”');
    expect(app.server.writes()).toEqual([]);
  });

  it("asks if a poll loaded the colleague's value while the user was typing", async () => {
    const app = await start(setup);
    const { useSelector } = await import('react-redux');
    app.page.Row = () =>
      createElement(app.page.TitleEditor, { row: useSelector(({ todos }) => todos[0]) });
    const view = await app.render('Row');
    await view.click('Milk');
    (await view.find('input')).value = 'Oat milk';
    await app.server.edit('a', { title: 'Cream' });
    await app.poll([{ title: 'Cream' }]);
    await view.click('Save');
    await (await app.render('Conflicts')).find('p', '“Oat milk”, but it is now “Cream”');
    expect(app.server.writes()).toEqual([]);
  });

  it('makes no write if the user saves the title unchanged', async () => {
    const app = await start(setup);
    app.browser.setOnline(false);
    const editor = createElement(app.page.TitleEditor, { row: app.rows()[0] });
    const view = await app.browser.render(app.page.store, editor);
    await view.click('Milk');
    await view.click('Save');
    await view.find('button', 'Milk');
    expect(await app.page.outbox.list()).toEqual([]);
  });

  it("does not overwrite a colleague's value that a pending guess was hiding", async () => {
    const app = await start(setup);
    app.page.outbox.pause();
    app.edit({ title: 'Oat milk' });
    await app.server.edit('a', { title: 'Cream', done: true });
    await app.poll([{ title: 'Oat milk', done: true }]);
    app.edit({ title: 'Soy milk' });
    app.page.outbox.resume();
    await app.sent();
    expect(await app.server.rows()).toMatchObject([{ title: 'Cream' }]);
    expect(await app.failed()).toHaveLength(2);
  });

  it('merges again if a colleague writes between the read and the write', async () => {
    const app = await start(setup);
    const writing = app.server.holdNext(setup.write);
    app.edit({ title: 'Oat milk' });
    const first = await writing;
    await app.server.edit('a', { done: true });
    await first.respond();
    await app.sent();
    expect([409, 412]).toContain(first.response.status);
    expect(await app.server.rows()).toEqual([{ id: 'a', title: 'Oat milk', done: true }]);
  });

  it('writes once if the response is lost', async () => {
    const app = await start(setup);
    const writing = app.server.holdNext(setup.write);
    app.edit({ title: 'Oat milk' });
    await (await writing).loseResponse();
    await app.sent();
    expect([app.server.writes().length, await app.failed()]).toEqual([1, []]);
    expect(app.rows()).toMatchObject([{ title: 'Oat milk' }]);
  });

  it('reports a conflict on the first retry after a lost response', async () => {
    const app = await start(setup);
    const writing = app.server.holdNext(setup.write);
    app.edit({ title: 'Oat milk' });
    const first = await writing;
    await app.server.edit('a', { title: 'Cream' });
    await first.loseResponse();
    await app.sent();
    expect(await app.failed()).toMatchObject([{ error: { name: 'Conflict' } }]);
    expect(app.server.requests.filter(({ url }) => url === '/todos/a')).toHaveLength(3);
  });

  it('does not save a refused guess along with a later edit', async () => {
    const app = await start(setup);
    const writing = app.server.holdNext(setup.write);
    app.edit({ title: 'Refused' });
    app.edit({ done: true });
    await (await writing).respond({ status: 422 });
    await app.sent();
    expect(await app.server.rows()).toEqual([{ ...milk, done: true }]);
  });

  it('keeps an edit to a deleted row as a failed write that is not a conflict', async () => {
    const app = await start(setup);
    await app.server.remove('a');
    app.edit({ title: 'Oat milk' });
    await app.sent();
    expect(await app.failed()).toMatchObject([{ error: { name: 'HttpError', status: 404 } }]);
    expect(await app.server.rows()).toEqual([]);
  });

  it('saves or asks about two offline edits to each of 60 rows', async () => {
    const todos = Array.from({ length: 60 }, (_, index) => ({ ...milk, id: `r${index + 10}` }));
    const theirs = (index) => [undefined, { done: true }, { title: 'Cream' }][index % 3];
    const app = await start(setup, todos);
    app.browser.setOnline(false);
    for (const [index, { id }] of todos.entries()) {
      app.edit({ title: 'Oat milk' }, app.rows()[index]);
      app.edit({ title: 'Soy milk' }, app.rows()[index]);
      if (theirs(index)) await app.server.edit(id, theirs(index));
    }
    app.browser.setOnline(true);
    await eventually(async () => expect(await app.page.outbox.list()).toHaveLength(0));

    const expected = todos.map((todo, index) => ({ ...todo, title: 'Soy milk', ...theirs(index) }));
    expect(await app.server.rows()).toEqual(expected);
    const asked = (await app.failed()).map(({ error }) => error.data.current.id);
    const disputed = expected.filter(({ title }) => title === 'Cream');
    expect(asked.sort()).toEqual(disputed.flatMap(({ id }) => [id, id]));
  });
});

describe.each([
  ['the guide reports no conflict', withIfMatch.load, 0],
  [
    'leaving out normalize reports a false conflict',
    useGuide(PAGE, { 'merge.ts': [['value.trim()', 'value']] }),
    1,
  ],
])('when the server trims titles, %s', (_, load, conflicts) => {
  it('for a second queued edit', async () => {
    const app = await start({ ...withIfMatch, load });
    app.browser.setOnline(false);
    app.edit({ title: 'Oat milk ' });
    await eventually(() => expect(app.rows()).toMatchObject([{ title: 'Oat milk ' }]));
    app.edit({ title: 'Soy milk' });
    app.browser.setOnline(true);
    await app.sent();
    expect(await app.failed()).toHaveLength(conflicts);
    expect(app.server.rows()).toMatchObject([{ title: conflicts ? 'Oat milk' : 'Soy milk' }]);
  });

  it('after a lost response', async () => {
    const app = await start({ ...withIfMatch, load });
    const writing = app.server.holdNext('PATCH');
    app.edit({ title: 'Oat milk ' });
    await (await writing).loseResponse();
    await app.sent();
    expect(await app.failed()).toHaveLength(conflicts);
    expect(app.server.writes()).toHaveLength(1);
  });
});

describe('the shortcuts that the guide warns against', () => {
  const withOneKey = useGuide(PAGE, { 'saveEdit.ts': [[/`"\$\{id\}:.*`/, '`"${id}"`']] });
  const withBaseVersion = useGuide(PAGE, {
    'saveEdit.ts': [
      [/const found = .*const etag = .*?;/s, 'const etag = `"${payload.base.version}"`;'],
    ],
  });

  it('one idempotency key for all attempts gets the first 412 again', async () => {
    const app = await start({ ...withIfMatch, load: withOneKey });
    const writing = app.server.holdNext('PATCH');
    app.edit({ title: 'Oat milk' });
    const first = await writing;
    app.server.edit('a', { done: true });
    await first.respond();
    await afterRetries(() => expect(app.server.writes()[1].response.status).toBe(412));
    expect(app.server.writes()[1].headers['if-match']).toBe('"2"');
  });

  it("sending the version on screen overwrites a colleague's hidden value", async () => {
    const app = await start({ ...withIfMatch, load: withBaseVersion });
    app.page.outbox.pause();
    app.edit({ title: 'Oat milk' });
    app.server.edit('a', { title: 'Cream' });
    await app.poll([{ title: 'Oat milk', version: 2 }]);
    app.edit({ title: 'Soy milk' });
    const writing = app.server.holdNext('PATCH');
    app.page.outbox.resume();
    const first = await writing;
    // This is where the first edit would be found to conflict, and fail.
    await first.respond({ status: 422 });
    await app.sent();
    expect(app.server.rows()).toMatchObject([{ title: 'Soy milk' }]);
  });
});
