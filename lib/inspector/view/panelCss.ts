export const PANEL_CSS = `
:host { all: initial !important; display: contents !important; }
* { box-sizing: border-box; margin: 0; }
[hidden] { display: none !important; }

.inspector {
  --card: #fff; --well: #f5f6fa; --line: #e0e3ec; --edge: #868da1;
  --text: #191c28; --muted: #5c6378; --accent: #4f46e5;
  --waiting: #8a4d00; --sending: #4338ca; --commit: #0b6b44; --revert: #b3203a;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
  color: var(--text);
  color-scheme: light dark;
  direction: ltr;
  font: 13px/1.45 Inter, system-ui, sans-serif;
}
@media (prefers-color-scheme: dark) {
  .inspector {
    --card: #171a24; --well: #1e222f; --line: #2b3041; --edge: #717992;
    --text: #e9ebf3; --muted: #9da5bb; --accent: #9b9cff;
    --waiting: #f7bd5c; --sending: #b1b2ff; --commit: #5ddaa8; --revert: #ff8fa2;
  }
}
.inline { height: 100%; }
.floating { position: fixed; right: 12px; bottom: 12px; z-index: 2147483647; }
@media print { .floating { display: none; } }

.panel {
  container-type: inline-size;
  display: flex;
  flex-direction: column;
  height: 100%;
  max-height: 100vh;
  overflow: hidden auto;
  border: 1px solid var(--line);
  border-radius: 14px;
  background: var(--card);
}
.floating .panel { width: min(820px, 100vw - 24px); height: min(max(60vh, 520px), 100vh - 24px); }
.floating > * { box-shadow: 0 6px 28px #0a0d1c38; }

button, select, input { color: inherit; font: inherit; accent-color: var(--accent); }
button, select, [type='search'] {
  min-height: 30px;
  padding: 0 10px;
  border: 1px solid var(--line);
  border-radius: 8px;
  background: var(--well);
}
button, select { font-weight: 500; white-space: nowrap; cursor: pointer; }
button:hover, select:hover { border-color: var(--edge); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
[aria-pressed='true'], [data-active='true'], .opener.active {
  border-color: var(--revert);
  background: var(--revert);
  color: var(--card);
}
option { background: var(--card); color: var(--text); }
@media (pointer: coarse) { button, select, [type='search'] { min-height: 40px; } }
@media (forced-colors: active) { [aria-pressed='true'] { border: 3px double; } }

.opener { padding: 4px 14px; border-radius: 99px; background: var(--card); }
.closer { width: 30px; padding: 0; border-color: transparent; background: none; font-size: 18px; }
header { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 10px; padding: 14px 12px 8px 18px; }
h2 { font-size: 16px; font-weight: 600; letter-spacing: -0.01em; }
.count { flex: 1; color: var(--muted); font-weight: 400; white-space: nowrap; }
.controls { display: flex; gap: 6px; }

.unconfirmed { flex: none; border-top: 1px solid var(--line); background: var(--well); }
summary { padding: 8px 18px; font-weight: 600; cursor: pointer; }
summary:focus-visible, ul:focus-visible { outline-offset: -3px; border-radius: 12px; }
summary .count { margin-left: 10px; }
ul { max-height: min(112px, 15vh); padding: 0 18px; overflow: auto; list-style: none; }
ul li { padding-bottom: 3px; font: 12px/1.5 var(--mono); overflow-wrap: anywhere; }
ul li:last-child { padding-bottom: 10px; }
ul b { margin-right: 4px; font-weight: 400; }
del { color: var(--muted); }
ins { color: var(--waiting); text-decoration: none; }
b, del, ins { unicode-bidi: isolate; }

@container (max-width: 480px) {
  header { padding: 10px 8px 8px 12px; }
  .controls { flex-basis: 100%; order: 1; padding-right: 4px; }
  .controls > * { flex: auto; }
  summary, ul { padding-inline: 12px; }
}
`;
