export const TIMELINE_CSS = `
.timeline { display: flex; flex: auto; flex-direction: column; min-height: 130px; }
.tools { display: flex; align-items: center; gap: 12px; padding: 0 18px 10px; color: var(--muted); }
.tools [type='search'] { flex: 0 1 180px; width: 0; min-width: 60px; color: var(--text); }
.tools label { display: flex; flex: 1 0 auto; align-items: center; gap: 6px; }
.tools button { color: var(--text); }
::placeholder { color: var(--muted); }
.legend { --fill: var(--edge); display: flex; gap: 12px; }
.legend i { display: inline-block; width: 18px; height: 9px; margin-right: 6px; border-radius: 3px; }

.rows { flex: auto; min-height: 0; overflow: hidden auto; border-top: 1px solid var(--line); }
ol { padding: 0; list-style: none; }
ol > li { border-bottom: 1px solid var(--line); }
.empty { padding: 36px 18px; color: var(--muted); text-align: center; }
.more { position: sticky; top: 0; z-index: 1; width: 100%; border-width: 0 0 1px; border-radius: 0; }
.more:focus-visible, .head:focus-visible { outline-offset: -2px; }

[data-tone='waiting'] { --tone: var(--waiting); --fill: #f0a020; }
[data-tone='sending'] { --tone: var(--sending); --fill: #7c78f2; }
[data-tone='commit'] { --tone: var(--commit); --fill: #22b07d; }
[data-tone='revert'] { --tone: var(--revert); --fill: #ee5570; }
[data-tone='neutral'] { --tone: var(--muted); --fill: var(--edge); }

.head {
  display: grid;
  grid-template: 'number what track took status' / 34px minmax(0, 5fr) minmax(0, 2fr) 42px 200px;
  align-items: center;
  gap: 4px 8px;
  width: 100%;
  padding: 5px 18px;
  scroll-margin-top: 32px;
  border: 0;
  border-radius: 0;
  background: none;
  font-weight: 400;
  text-align: left;
}
.head:hover, .head[aria-expanded='true'], .details { background: var(--well); }
.number { grid-area: number; color: var(--muted); font: 11px var(--mono); }
.what { grid-area: what; overflow: hidden; color: var(--muted); text-overflow: ellipsis; }
.what b { color: var(--text); font-weight: 600; }
.took { grid-area: took; color: var(--muted); font-size: 12px; font-variant-numeric: tabular-nums; text-align: right; }
.status {
  grid-area: status;
  justify-self: start;
  max-width: 100%;
  padding: 2px 9px;
  overflow: hidden;
  border-radius: 99px;
  background: color-mix(in srgb, var(--fill) 16%, transparent);
  color: var(--tone);
  font-size: 12px;
  font-weight: 500;
  text-overflow: ellipsis;
}
.track { grid-area: track; position: relative; height: 11px; contain: size layout; }
.track i { position: absolute; height: 100%; min-width: 3px; border-radius: 3px; }
.track .waiting { top: 1px; height: 9px; }
.waiting { background: repeating-linear-gradient(-45deg, var(--fill) 0 1.5px, transparent 1.5px 4.5px); }
.sent { background: var(--fill); }
.failed { background: #ee5570; }

.details { padding: 2px 18px 12px 60px; overflow-wrap: anywhere; }
.why { display: flex; flex-wrap: wrap; align-items: center; gap: 6px; margin-bottom: 6px; }
.why p { flex: 1 1 240px; }
.why button { background: var(--card); }
dl > div { display: grid; grid-template-columns: 70px minmax(0, 1fr); align-items: baseline; }
dt { color: var(--muted); font-size: 12px; }
dd { font: 12px/1.6 var(--mono); white-space: pre-wrap; }

@container (max-width: 640px) {
  .tools { padding-inline: 12px; }
  .legend { display: none; }
  .head {
    grid-template: 'number what what what' '. status track took' / 34px minmax(0, 190px) minmax(24px, 1fr) 42px;
    padding: 6px 12px 8px;
  }
  .details { padding-inline: 12px; }
}
`;
