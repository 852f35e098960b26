import { describe } from './actions';

const settings = (object) =>
  Object.entries(object)
    .filter(([, value]) => value && `${value}`)
    .map(([name, value]) => (value === true ? name : `${name}: ${[value].flat().join(' | ')}`))
    .join(', ');

/** An app and its run as text, with short names in place of the random ids. */
export function trace({ app: { epics, ...app } }, { events, temps, requests }) {
  const lines = events.map(({ time, name, detail }) => {
    const text = detail?.type ? describe(detail) : detail;
    return `${String(time).padStart(6)} ms  ${name.padEnd(18)} ${text}`;
  });
  let text = [settings(app), ...epics.map((epic) => `  ${settings(epic)}`), ...lines].join('\n');
  for (const [row, temp] of temps) text = text.replaceAll(temp, `temp${row}`);
  for (const { id, name } of requests) if (id) text = text.replaceAll(id, `#${name}`);
  return text;
}
