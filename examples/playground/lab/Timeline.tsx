import { selectPending } from 'optimistic-epics';
import { useEffect, useReducer, type CSSProperties, type ReactNode } from 'react';
import { useSelector } from 'react-redux';
import type { Bar, Recorder } from './Recorder';
import { useValue } from './useValue';

const SHORTEST_SPAN = 2000;

function useEveryFrame(running: boolean): void {
  const [frame, advance] = useReducer((count: number) => count + 1, 0);
  useEffect(() => {
    if (!running) return;
    const request = requestAnimationFrame(advance);
    return () => cancelAnimationFrame(request);
  }, [running, frame]);
}

function outcomeOf({ end, attempts }: Bar): string {
  if (!end) {
    return attempts.length > 1
      ? `attempt ${attempts.length}`
      : attempts.length
        ? 'sent'
        : 'waiting';
  }
  if (end.phase === 'commit') return end.reason ? `commit ${end.reason}` : 'commit';
  return `revert: ${end.reason}${end.sent ? ', sent' : ''}`;
}

type RowProps = { bar: Bar; now: number; scale: (at: number) => number };

function Row({ bar, now, scale }: RowProps): ReactNode {
  const { verb, subject, begun, attempts, end } = bar;
  const until = end?.at ?? now;
  const between = (from: number, to: number): CSSProperties => ({
    left: `${scale(from)}%`,
    width: `${Math.max(0, scale(to) - scale(from))}%`,
  });
  const isCalledOff = end?.reason === 'superseded' || end?.reason === 'cancelled';

  return (
    <li data-phase={isCalledOff ? 'off' : (end?.phase ?? 'begin')}>
      <span className="what">
        <b>{verb}</b> {subject}
      </span>
      <span className="track" aria-hidden="true">
        <i className="waiting" style={between(begun, attempts[0] ?? until)} />
        {attempts.map((sent, at) => (
          <i key={at} className="flight" style={between(sent, attempts[at + 1] ?? until)} />
        ))}
      </span>
      <span className="took">{((until - begun) / 1000).toFixed(1)} s</span>
      <span className="chip">{outcomeOf(bar)}</span>
    </li>
  );
}

export function Timeline({ recorder }: { recorder: Recorder }): ReactNode {
  const bars = useValue(recorder.bars);
  const pending = useSelector(selectPending).length;
  useEveryFrame(pending > 0);

  const now = recorder.now();
  const start = bars[0]?.begun ?? now;
  const span = Math.max(SHORTEST_SPAN, ...bars.map(({ end }) => (end?.at ?? now) - start));
  const scale = (at: number): number => ((at - start) / span) * 100;

  return (
    <section className="card timeline" aria-labelledby="timeline-title">
      <header>
        <h2 id="timeline-title">Transactions</h2>
        <p>{pending} pending</p>
        <p className="legend" aria-hidden="true">
          <i className="waiting" /> waiting <i className="flight" /> sent
        </p>
        <button onClick={() => recorder.clear()}>Clear</button>
      </header>
      <ol aria-label="Transactions">
        {bars.map((bar) => (
          <Row key={bar.id} bar={bar} now={now} scale={scale} />
        ))}
      </ol>
      {!bars.length && (
        <p className="empty">
          Tick a row, or type in its title. Each change gets a bar here, from its begin to its
          commit or revert.
        </p>
      )}
    </section>
  );
}
