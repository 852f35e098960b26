import type { ReactNode } from 'react';
import { MAX_LATENCY, type Fault } from '../protocol';
import type { Lab } from './createLab';
import { change, type Policy, type Settings } from './settings';
import { useValue } from './useValue';

const FAULT_BUTTONS: { fault: Fault; label: string }[] = [
  { fault: 'refuse', label: 'Refuse next write' },
  { fault: 'rate-limit', label: 'Rate-limit next write' },
  { fault: 'expire-session', label: 'Expire the session' },
];

const POLICIES: Policy[] = ['latest', 'switch', 'concat', 'exhaust'];
const POLICY_HINTS: Record<Policy, string> = {
  latest: 'Only the newest keystroke waits behind the open request.',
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
  const { latency, failureRate, nextFault, offline, policy } = useValue(lab.settings);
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
      <div className="switches pairs">
        <button aria-pressed={offline} onClick={() => set({ offline: !offline })}>
          Offline
        </button>
        {FAULT_BUTTONS.map(({ fault, label }) => (
          <button
            key={fault}
            aria-pressed={fault === nextFault}
            onClick={() => set({ nextFault: fault === nextFault ? 'none' : fault })}
          >
            {label}
          </button>
        ))}
      </div>
      <p className="hint">
        A refusal (409) fails one write. A rate limit (429) or an expired session (401) makes all
        writes wait. The failure rate causes 503s, which are retried.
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
          {POLICY_HINTS[policy]}
        </p>
      </fieldset>
    </section>
  );
}
