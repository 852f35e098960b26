import { selectConfirmed } from '../../reducer/selectConfirmed';
import type { InspectorModel } from '../InspectorModel';
import { diffStates, type Difference } from '../diffStates';
import { element, setText } from './dom';

function lineFor({ path, confirmed, screen }: Difference): Node {
  const sides: (Node | string)[] = [];
  if (confirmed !== undefined) sides.push(element('del', {}, confirmed));
  if (screen !== undefined) sides.push(sides.length ? ' → ' : '+ ', element('ins', {}, screen));
  return element('li', {}, element('b', {}, path), ' ', ...sides);
}

/** Lists the differences between the confirmed state and the state on screen. */
export class StateDiff {
  readonly #model: InspectorModel;
  readonly #count = element('span', { class: 'count' });
  readonly #list = element('ul', { 'aria-label': 'Differences' });
  readonly element = element(
    'details',
    { class: 'unconfirmed', open: '' },
    element('summary', {}, 'Confirmed → screen', this.#count),
    this.#list,
  );
  #rendered: { state: unknown } | undefined;

  constructor(model: InspectorModel) {
    this.#model = model;
    this.element.addEventListener('toggle', () => model.changes.next());
  }

  render(): void {
    if (!this.element.open) {
      this.#rendered = undefined;
      return setText(this.#count, '');
    }
    const { state } = this.#model;
    if (this.#rendered && this.#rendered.state === state) return;
    this.#rendered = { state };
    const { list, cut } = diffStates(selectConfirmed(state), state);
    const count = `${list.length || 'no'} difference${list.length === 1 ? '' : 's'}`;
    setText(this.#count, cut ? `${count} in the part compared` : count);
    this.#list.replaceChildren(...list.map(lineFor));
  }
}
