import { asyncScheduler } from 'rxjs';
import type { TimelineEntry } from '../TimelineEntry';
import type { InspectorModel } from '../InspectorModel';
import { statusOf } from '../statusOf';
import { Row, summaryOf, type Axis } from './Row';
import { button, element, hasFocus, setAttribute, setShown, setText } from './dom';

/** The number of rows that are rendered at first, and that each "Show more" adds. */
const PAGE_SIZE = 100;
/** The oldest pending transactions block the others, so this many of them are always shown. */
const OLDEST_PENDING_SHOWN = 10;
const MIN_SPAN_MS = 2000;

function axisFor(entries: readonly TimelineEntry[]): Axis {
  const now = asyncScheduler.now();
  const start = entries[0] ? entries[0].startedAt - entries[0].skippedTime : now;
  const end = entries.reduce(
    (last, { endedAt = now, skippedTime }) => Math.max(last, endedAt - skippedTime),
    start,
  );
  return { now, start, span: Math.max(MIN_SPAN_MS, end - start) };
}

/** The list of transactions, oldest first. The whole list is a single tab stop. */
export class Timeline {
  readonly element: HTMLElement;
  readonly #model: InspectorModel;
  readonly #rows = new Map<TimelineEntry, Row>();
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
  #rowLimit = PAGE_SIZE;
  /** The last automatic scroll position. The list follows the newest row until the user scrolls. */
  #lastAutoScroll = 0;
  #lastFocused: Row | undefined;
  #tabStop: Row | undefined;

  constructor(model: InspectorModel) {
    const legendItem = (kind: string): Node =>
      element('span', {}, element('i', { class: kind }), kind);
    const tools = element(
      'div',
      { class: 'tools' },
      this.#filter,
      element('label', {}, this.#pendingOnly, 'Pending only'),
      element(
        'span',
        { class: 'legend', 'aria-hidden': 'true' },
        legendItem('waiting'),
        legendItem('sent'),
      ),
      button('Clear', () => model.recorder.clear(), {
        title: 'Remove the transactions that have ended',
      }),
    );
    this.#model = model;
    this.element = element('div', { class: 'timeline' }, tools, this.#scroller);
    tools.addEventListener('input', () => this.render());
    this.#list.addEventListener('keydown', (event) => this.#moveFocus(event));
    this.#list.addEventListener('focusin', () => this.#placeTabStop());
  }

  render(): void {
    const all = this.#model.recorder.list();
    const matching = this.#applyFilter(all);
    const entries = this.#pickVisible(matching);
    const scroller = this.#scroller;
    const hadFocus = hasFocus(scroller);
    const { scrollTop, scrollHeight, clientHeight } = scroller;
    const atEnd = scrollTop === this.#lastAutoScroll || scrollHeight - scrollTop - clientHeight < 8;
    const isReading = hadFocus || [...this.#rows.values()].some(({ isOpen }) => isOpen);

    this.#syncRows(entries);
    const axis = axisFor(entries);
    for (const row of this.#rows.values()) row.render(axis);
    setShown(this.#more, entries.length < matching.length);
    setText(this.#more, `Show more (${matching.length - entries.length} left out)`);
    setShown(this.#empty, !entries.length);
    setText(
      this.#empty,
      all.length
        ? 'No transaction matches the filter.'
        : 'Transactions appear here when the app makes a change.',
    );

    this.#placeTabStop();
    if (hadFocus && !hasFocus(scroller)) (this.#tabStop?.head ?? this.#filter).focus();
    if (!atEnd || isReading) return;
    scroller.scrollTop = scroller.scrollHeight;
    this.#lastAutoScroll = scroller.scrollTop;
  }

  #applyFilter(entries: TimelineEntry[]): TimelineEntry[] {
    const wanted = this.#filter.value.trim().toLowerCase();
    return entries.filter((entry) => {
      if (entry.outcome && this.#pendingOnly.checked) return false;
      if (!wanted) return true;
      const { type, payload } = summaryOf(entry.trigger);
      const { label } = statusOf(entry, this.#model);
      return `#${entry.number} ${type} ${payload} ${label}`.toLowerCase().includes(wanted);
    });
  }

  /** Picks the oldest pending entries, the newest entries, and any that are expanded or focused. */
  #pickVisible(entries: TimelineEntry[]): TimelineEntry[] {
    const chosen = new Set(
      entries.filter(({ outcome }) => !outcome).slice(0, OLDEST_PENDING_SHOWN),
    );
    for (const entry of [...entries].reverse()) if (chosen.size < this.#rowLimit) chosen.add(entry);
    for (const [entry, row] of this.#rows) if (row.isOpen || hasFocus(row.head)) chosen.add(entry);
    return entries.filter((entry) => chosen.has(entry));
  }

  /** Adds and removes rows. Existing rows are never moved, because that would lose the focus. */
  #syncRows(entries: readonly TimelineEntry[]): void {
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
        const row = new Row(entry, this.#model);
        this.#rows.set(entry, row);
        this.#list.insertBefore(row.element, next);
      }
    }
  }

  #inOrder(): Row[] {
    return [...this.#rows].sort(([a], [b]) => a.number - b.number).map(([, row]) => row);
  }

  /** Keeps the tab stop on the row that was focused last, or else on the newest row. */
  #placeTabStop(): void {
    const rows = this.#inOrder();
    const focused = rows.find((row) => hasFocus(row.element)) ?? this.#lastFocused;
    this.#lastFocused = focused;
    this.#tabStop = focused?.element.isConnected ? focused : rows[rows.length - 1];
    for (const row of rows) setAttribute(row.head, 'tabindex', row === this.#tabStop ? '0' : '-1');
  }

  #moveFocus(event: KeyboardEvent): void {
    const rows = this.#inOrder();
    const index = rows.findIndex(({ head }) => head === event.target);
    const targets = { ArrowUp: index - 1, ArrowDown: index + 1, Home: 0, End: rows.length - 1 };
    const target = new Map(Object.entries(targets)).get(event.key);
    if (index < 0 || target === undefined) return;
    event.preventDefault();
    rows[target]?.head.focus();
  }

  #showMore(): void {
    this.#rowLimit += PAGE_SIZE;
    this.render();
  }
}
