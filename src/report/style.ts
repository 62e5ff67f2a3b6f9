/** The report's style sheet. `drawCharts` sets the class `drawn` once scripts run, and `paper` while printing. */
export const STYLE = `
:root {
  color-scheme: light;
  --page: #f4f5f7; --card: #ffffff; --text: #1b2230; --muted: #5a6477; --line: #e2e5eb;
  --accent: #2f62d9; --second: #c96a06; --dots: #2f62d945; --neutral: #9aa4b5;
  --good: #15773f; --bad: #c22a2a; --caution: #955700;
  font: 15px/1.5 -apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif;
  color: var(--text); background: var(--page); -webkit-text-size-adjust: 100%;
}
@media screen and (prefers-color-scheme: dark) {
  :root:not(.paper) {
    color-scheme: dark;
    --page: #0f131a; --card: #181e28; --text: #e7eaf0; --muted: #9fa9ba; --line: #2b3342;
    --accent: #7aa5ff; --second: #f2a950; --dots: #7aa5ff55; --neutral: #66728a;
    --good: #56cf8b; --bad: #ff8585; --caution: #f2bd5c;
  }
}
* { box-sizing: border-box; }
body { margin: 0; }
main { max-width: 1080px; margin: 0 auto; padding: 20px clamp(10px, 3vw, 24px); overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 16px; color: var(--muted); }
header strong { color: var(--text); }
section {
  margin-top: 16px; padding: 20px clamp(14px, 3vw, 24px);
  background: var(--card); border: 1px solid var(--line); border-radius: 10px;
}
h1 { margin: 0; font-size: 1.45rem; line-height: 1.25; letter-spacing: -0.01em; }
h2 { margin: 0 0 12px; font-size: 1.15rem; }
p, ul { margin: 8px 0 0; }
ul { padding-left: 20px; }
li + li { margin-top: 4px; }
a { color: var(--accent); }
code { font: 0.9em ui-monospace, Menlo, Consolas, monospace; }
.note { color: var(--muted); font-size: 0.87rem; }
.accepted { --status: var(--good); }
.refused { --status: var(--bad); }
.experiment { --status: var(--caution); }
#findings { border: 2px solid var(--caution); }
#findings h2 { margin: 0; color: var(--caution); }
.gap { display: block; color: var(--caution); }
#largest th .note { display: block; font-size: inherit; }
#verdict { border-top: 4px solid var(--status); }
.headline { display: flex; flex-wrap: wrap; align-items: center; gap: 8px 14px; }
.badge { padding: 2px 12px; border: 1.5px solid; border-radius: 99px; color: var(--status); font-weight: 600; }
.tiles { display: grid; grid-template-columns: repeat(4, minmax(0, 1fr)); gap: 12px; margin: 16px 0; }
.tiles > div { padding: 12px 14px; background: var(--page); border-radius: 8px; }
.tiles dt, .tiles dd { margin: 0; color: var(--muted); font-size: 0.87rem; }
.tiles .value { color: var(--text); font-size: clamp(1.3rem, 4vw, 1.8rem); font-weight: 650; line-height: 1.3; }
.columns { display: flex; flex-wrap: wrap; gap: 16px 32px; }
.columns > div { flex: 1 1 300px; min-width: 0; }
.columns + * { margin-top: 16px; }
figure { display: none; margin: 0; }
.drawn figure { display: block; }
:root:not(.drawn) .columns > div:has(figure) { display: none; }
figcaption { padding: 4px 0; font-size: 0.87rem; font-weight: 600; }
.chart { position: relative; }
canvas { max-width: 100%; }
.table { overflow-x: auto; }
.table + .table { margin-top: 16px; }
table { width: 100%; border-collapse: collapse; font-size: 0.87rem; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; font-weight: 400; }
tr > * + * { padding-left: 12px; }
thead th { color: var(--muted); font-weight: 600; vertical-align: bottom; overflow-wrap: normal; }
tbody tr:last-child > * { border-bottom: 0; }
#settings tbody th { width: 52%; }
td { min-width: 3.5em; }
.r { text-align: right; }
td.r, #importance tbody th, #trend tbody tr > * { white-space: nowrap; }
.heat caption { padding: 4px 0; text-align: left; font-weight: 600; }
.heat tr > * { border: 1px solid var(--card); vertical-align: middle; }
.heat tr > :first-child { position: sticky; left: 0; z-index: 1; width: 8em; min-width: 7em; background: var(--card); }
.heat tr > * + * { min-width: 0; padding: 6px 2px; text-align: center; white-space: nowrap; }
.heat tr > :last-child { border-left-width: 6px; }
.heat:has(th:nth-child(16)) { font-size: 0.76rem; }
.heat td[style] { background: color-mix(in srgb, var(--accent) calc(6% + var(--heat) * 48%), var(--card)); }
.heat .few { color: var(--muted); }
.scale {
  display: inline-block; width: 90px; height: 0.8em; margin: 0 4px;
  background: linear-gradient(90deg, color-mix(in srgb, var(--accent) 6%, var(--card)), color-mix(in srgb, var(--accent) 54%, var(--card)));
}
@media screen {
  #errors .table, #trend .table { max-height: 390px; }
  thead th { position: sticky; top: 0; background: var(--card); }
}
@media screen and (max-width: 700px) {
  .tiles { grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 8px; }
  table { font-size: 0.8rem; }
  tr > * + * { padding-left: 8px; }
}
.paper main { width: 690px; padding: 0; }
.paper .heat:has(th:nth-child(16)) { font-size: 0.6rem; }
.paper .heat tr > * + * { padding-inline: 0; }
.paper section { padding: 14px 0 0; border-width: 1px 0 0; border-radius: 0; }
@page { margin: 14mm; }
@media print {
  :root { background: none; font-size: 13px; print-color-adjust: exact; }
  section, tr, figure { break-inside: avoid; }
  #errors, #settings { break-inside: auto; }
  h2 { break-after: avoid; }
  .table { overflow: visible; }
}
`;
