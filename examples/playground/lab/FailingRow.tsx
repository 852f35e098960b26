import type { ReactNode } from 'react';
import type { SavedTodo } from '../protocol';
import { RowOptions } from './RowOptions';
import { change, type Settings$ } from './settings';
import { useValue } from './useValue';

interface Props {
  settings: Settings$;
  todos: readonly SavedTodo[];
}

export function FailingRow({ settings, todos }: Props): ReactNode {
  const { failingRow, failingRowCrashes } = useValue(settings);

  return (
    <fieldset aria-describedby="failing-row-hint">
      <legend>Always fail one row</legend>
      <div className="switches">
        <select
          aria-label="Row that fails"
          value={failingRow ?? ''}
          onChange={({ target }) => change(settings, { failingRow: Number(target.value) || null })}
        >
          <option value="">No row</option>
          <RowOptions todos={todos} />
        </select>
        <select
          aria-label="Status of the failure"
          value={failingRowCrashes ? 500 : 422}
          onChange={({ target }) => change(settings, { failingRowCrashes: target.value === '500' })}
        >
          <option value={422}>422, a refusal</option>
          <option value={500}>500, a server error</option>
        </select>
      </div>
      <p className="hint" id="failing-row-hint">
        {failingRowCrashes
          ? 'A 500 is retried. Keep editing other rows: a write is given up once it has failed five times while other requests succeed.'
          : 'A refused write is rolled back, and kept under “Not saved”.'}
      </p>
    </fieldset>
  );
}
