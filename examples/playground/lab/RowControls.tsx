import type { ReactNode } from 'react';
import type { Lab } from './createLab';
import { FailingRow } from './FailingRow';
import { OtherUser } from './OtherUser';
import { useValue } from './useValue';

export function RowControls({ lab }: { lab: Lab }): ReactNode {
  const todos = useValue(lab.server);
  return (
    <section className="card controls row-controls" aria-label="Simulate problems with one row">
      <FailingRow settings={lab.settings} todos={todos} />
      <OtherUser todos={todos} />
    </section>
  );
}
