import type { ReactNode } from 'react';
import { MAX_LATENCY } from '../protocol';
import type { Lab } from './createLab';
import { change, type Policy, type Settings } from './settings';
import { useValue } from './useValue';

const POLICIES: Policy[] = ['latest', 'switch', 'concat', 'exhaust'];
const HINTS: Record<Policy, string> = {
  latest: 'One request in flight, and only the newest keystroke waits.',
  switch: 'Each keystroke aborts the previous request.',
  concat: 'Every keystroke is sent, one at a time.',
  exhaust: 'Keystrokes are ignored while a request is open.',
};

interface SliderProps {
  label: string;
  unit: string;
  max: number;
  step: number;
  value: number;
  onChange: (value: number) => void;
}

function Slider({ label, unit, onChange, ...range }: SliderProps): ReactNode {
  const text = `${range.value} ${unit}`;
  return (
    <label className="slider">
      {label}
      <span aria-hidden="true">{text}</span>
      <input
        type="range"
        aria-valuetext={text}
        onChange={({ target }) => onChange(target.valueAsNumber)}
        {...range}
      />
    </label>
  );
}

export function NetworkControls({ lab }: { lab: Lab }): ReactNode {
  const { latency, failureRate, refuseNext, offline, policy } = useValue(lab.settings);
  const set = (fields: Partial<Settings>): void => change(lab.settings, fields);

  return (
    <section className="card controls" aria-labelledby="controls-title">
      <header>
        <h2 id="controls-title">Network</h2>
      </header>
      <div className="sliders">
        <Slider
          label="Latency"
          unit="ms"
          max={MAX_LATENCY}
          step={100}
          value={latency}
          onChange={(latency) => set({ latency })}
        />
        <Slider
          label="Failure rate"
          unit="%"
          max={100}
          step={5}
          value={failureRate}
          onChange={(failureRate) => set({ failureRate })}
        />
      </div>
      <div className="switches">
        <button aria-pressed={refuseNext} onClick={() => set({ refuseNext: !refuseNext })}>
          Refuse next write
        </button>
        <button aria-pressed={offline} onClick={() => set({ offline: !offline })}>
          Offline
        </button>
      </div>
      <p className="hint">
        A refusal is a 409. The failure rate causes 503s, which are retried. While offline, try a
        reload and a second tab.
      </p>
      <fieldset aria-describedby="policy-hint">
        <legend>Concurrency of autosave</legend>
        <div className="segments">
          {POLICIES.map((name) => (
            <label key={name}>
              <input
                type="radio"
                name="policy"
                checked={name === policy}
                onChange={() => set({ policy: name })}
              />
              {name}
            </label>
          ))}
        </div>
        <p className="hint" id="policy-hint">
          {HINTS[policy]}
        </p>
      </fieldset>
    </section>
  );
}
