import { asyncScheduler } from 'rxjs';
import type { Entry } from '../Entry';
import type { Session } from '../Session';
import { statusOf } from '../statusOf';
import { Row, summaryOf, type Axis } from './Row';
import { button, element, hasFocus, setAttribute, setShown, setText } from './dom';

/** How many rows it draws, and how many more each time that it is asked. */
const ROWS = 100;
/** Of those, this many go to the oldest that are pending, which hold up the rest. */
const OLDEST = 10;
const SHORTEST_SPAN = 2000;

function axisFor(entries: readonly Entry[]): Axis {
  const now = asyncScheduler.now();
  const start = entries[0] ? entries[0].begun - entries[0].idle : now;
  const end = entries.reduce((last, { ended = now, idle }) => Math.max(last, ended - idle), start);
  return { now, start, span: Math.max(SHORTEST_SPAN, end - start) };
}

/** The list of transactions, oldest first, which is one stop for the Tab key. */
export class Timeline {
  readonly element: HTMLElement;
  readonly #session: Session;
  readonly #rows = new Map<Entry, Row>();
  readonly #list = element('ol', { 'aria-label': 'Transactions' });
  readonly #empty = element('p', { class: 'empty' });
  readonly #more = button('', () => this.#showMore(), { class: 'more' });
  readonly #scroller = element('div', { class: 'rows' }, this.#more, this.#list, this.#empty);
  readonly #filter = element('input', {
    type: 'search',
    placeholder: 'Filter',
    'aria-label': 'Filter transactions',
  });
  readonly #pendingOnly = element('input', { type: 'checkbox' });
  #room = ROWS;
  /** Where it last scrolled to. It follows the newest row until the user scrolls away. */
  #lastEnd = 0;
  #visited: Row | undefined;
  #tabStop: Row | undefined;

  constructor(session: Session) {
    const key = (kind: string): Node => element('span', {}, element('i', { class: kind }), kind);
    const tools = element(
      'div',
      { class: 'tools' },
      this.#filter,
      element('label', {}, this.#pendingOnly, 'Pending only'),
      element('span', { class: 'legend', 'aria-hidden': 'true' }, key('waiting'), key('sent')),
      button('Clear', () => session.recorder.clear(), { title: 'Forget those that have ended' }),
    );
    this.#session = session;
    this.element = element('div', { class: 'timeline' }, tools, this.#scroller);
    tools.addEventListener('input', () => this.draw());
    this.#list.addEventListener('keydown', (event) => this.#move(event));
    this.#list.addEventListener('focusin', () => this.#placeTabStop());
  }

  draw(): void {
    const all = this.#session.recorder.list();
    const matching = this.#match(all);
    const entries = this.#choose(matching);
    const scroller = this.#scroller;
    const hadFocus = hasFocus(scroller);
    const { scrollTop, scrollHeight, clientHeight } = scroller;
    const atEnd = scrollTop === this.#lastEnd || scrollHeight - scrollTop - clientHeight < 8;
    const isReading = hadFocus || [...this.#rows.values()].some(({ isOpen }) => isOpen);

    this.#arrange(entries);
    const axis = axisFor(entries);
    for (const row of this.#rows.values()) row.draw(axis);
    setShown(this.#more, entries.length < matching.length);
    setText(this.#more, `Show more (${matching.length - entries.length} left out)`);
    setShown(this.#empty, !entries.length);
    setText(this.#empty, all.length ? 'None matches.' : 'Change something, and it shows here.');

    this.#placeTabStop();
    if (hadFocus && !hasFocus(scroller)) (this.#tabStop?.head ?? this.#filter).focus();
    if (!atEnd || isReading) return;
    scroller.scrollTop = scroller.scrollHeight;
    this.#lastEnd = scroller.scrollTop;
  }

  #match(entries: Entry[]): Entry[] {
    const wanted = this.#filter.value.trim().toLowerCase();
    return entries.filter((entry) => {
      if (entry.ending && this.#pendingOnly.checked) return false;
      if (!wanted) return true;
      const { type, payload } = summaryOf(entry.trigger);
      const { label } = statusOf(entry, this.#session);
      return `#${entry.number} ${type} ${payload} ${label}`.toLowerCase().includes(wanted);
    });
  }

  /** The oldest that are pending, the newest, and any that the user is reading. */
  #choose(entries: Entry[]): Entry[] {
    const chosen = new Set(entries.filter(({ ending }) => !ending).slice(0, OLDEST));
    for (const entry of [...entries].reverse()) if (chosen.size < this.#room) chosen.add(entry);
    for (const [entry, row] of this.#rows) if (row.isOpen || hasFocus(row.head)) chosen.add(entry);
    return entries.filter((entry) => chosen.has(entry));
  }

  /** Moves no row that stays, which would cost it the focus. */
  #arrange(entries: readonly Entry[]): void {
    const kept = new Set(entries);
    for (const [entry, row] of this.#rows) {
      if (kept.has(entry)) continue;
      row.element.remove();
      this.#rows.delete(entry);
    }
    let next = this.#list.firstElementChild;
    for (const entry of entries) {
      if (this.#rows.has(entry)) {
        next = next?.nextElementSibling ?? null;
      } else {
        const row = new Row(entry, this.#session);
        this.#rows.set(entry, row);
        this.#list.insertBefore(row.element, next);
      }
    }
  }

  #inOrder(): Row[] {
    return [...this.#rows].sort(([a], [b]) => a.number - b.number).map(([, row]) => row);
  }

  /** It stays where the user left it. Until then, it is on the newest. */
  #placeTabStop(): void {
    const rows = this.#inOrder();
    const visited = rows.find((row) => hasFocus(row.element)) ?? this.#visited;
    this.#visited = visited;
    this.#tabStop = visited?.element.isConnected ? visited : rows[rows.length - 1];
    for (const row of rows) setAttribute(row.head, 'tabindex', row === this.#tabStop ? '0' : '-1');
  }

  #move(event: KeyboardEvent): void {
    const rows = this.#inOrder();
    const at = rows.findIndex(({ head }) => head === event.target);
    const targets = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: rows.length - 1 };
    const target = new Map(Object.entries(targets)).get(event.key);
    if (at < 0 || target === undefined) return;
    event.preventDefault();
    rows[target]?.head.focus();
  }

  #showMore(): void {
    this.#room += ROWS;
    this.draw();
  }
}
