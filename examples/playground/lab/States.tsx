import { selectConfirmed } from 'optimistic-epics';
import type { ReactNode } from 'react';
import { shallowEqual, useSelector } from 'react-redux';
import type { State } from '../app/store';
import type { Todo } from '../app/todos';
import type { Lab } from './createLab';
import { useValue } from './useValue';

interface PanelProps {
  name: string;
  source: string;
  rows: readonly Todo[];
  /** A row is highlighted if it differs from the confirmed rows. */
  confirmed: readonly Todo[];
}

function Panel({ name, source, rows, confirmed }: PanelProps): ReactNode {
  return (
    <div className="panel" data-name={name}>
      <h3>
        {name} <code>{source}</code>
      </h3>
      <ul aria-label={name}>
        {rows.map((row) => {
          const Line = confirmed.some((other) => shallowEqual(other, row)) ? 'div' : 'mark';
          return (
            <li key={row.id}>
              <Line>
                <code>{typeof row.id === 'number' ? `#${row.id}` : 'tmp'}</code>
                <i role="img" aria-label={row.done ? 'done' : 'open'} data-done={row.done} />
                <span>{row.title}</span>
              </Line>
            </li>
          );
        })}
      </ul>
    </div>
  );
}

export function States({ lab }: { lab: Lab }): ReactNode {
  const screen = useSelector((state: State) => state.todos.rows);
  const confirmed = useSelector((state: State) => selectConfirmed(state).todos.rows);
  const server = useValue(lab.server);
  const agree = [screen, server].every(
    (rows) =>
      rows.length === confirmed.length && rows.every((row, at) => shallowEqual(row, confirmed[at])),
  );

  return (
    <section className="card states" aria-labelledby="states-title">
      <header>
        <h2 id="states-title">State</h2>
        <p>Marked rows differ from the confirmed state.</p>
        <span className="chip" data-phase={agree ? 'commit' : 'begin'}>
          {agree ? 'All agree' : 'Catching up'}
        </span>
      </header>
      <div className="panels">
        <Panel name="Screen" source="getState()" rows={screen} confirmed={confirmed} />
        <Panel name="Confirmed" source="selectConfirmed" rows={confirmed} confirmed={confirmed} />
        <Panel name="Server" source="live" rows={server} confirmed={confirmed} />
      </div>
    </section>
  );
}
