import { selectConfirmed } from '../../reducer/selectConfirmed';
import type { Session } from '../Session';
import { differences, type Difference } from '../differences';
import { element, setText } from './dom';

function lineFor({ path, confirmed, screen }: Difference): Node {
  const sides: (Node | string)[] = [];
  if (confirmed !== undefined) sides.push(element('del', {}, confirmed));
  if (screen !== undefined) sides.push(sides.length ? ' → ' : '+ ', element('ins', {}, screen));
  return element('li', {}, element('b', {}, path), ' ', ...sides);
}

/** Where the screen differs from the confirmed state. */
export class Unconfirmed {
  readonly #session: Session;
  readonly #count = element('span', { class: 'count' });
  readonly #list = element('ul', { 'aria-label': 'Differences' });
  readonly element = element(
    'details',
    { class: 'unconfirmed', open: '' },
    element('summary', {}, 'Confirmed → screen', this.#count),
    this.#list,
  );
  #drawn: { state: unknown } | undefined;

  constructor(session: Session) {
    this.#session = session;
    this.element.addEventListener('toggle', () => session.changes.next());
  }

  draw(): void {
    if (!this.element.open) {
      this.#drawn = undefined;
      return setText(this.#count, '');
    }
    const { state } = this.#session;
    if (this.#drawn && this.#drawn.state === state) return;
    this.#drawn = { state };
    const { list, cut } = differences(selectConfirmed(state), state);
    const count = `${list.length || 'no'} difference${list.length === 1 ? '' : 's'}`;
    setText(this.#count, cut ? `${count} in the part compared` : count);
    this.#list.replaceChildren(...list.map(lineFor));
  }
}
