"""The look of the page."""

STYLESHEET = """
body { margin: 0 auto; padding: 2.5rem 1.25rem 4rem; max-width: 54rem; color: #1d2329;
  background: #fff; font: 16px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
h1, h2 { font-family: Charter, Georgia, serif; line-height: 1.2; }
h1 { margin: 0; font-size: 2rem; }
h2 { margin: 2.75rem 0 1rem; padding-bottom: .35rem; border-bottom: 1px solid #d5dbe0; }
h3 { margin: 0; font-size: 1rem; }
h1, h3, p, td { overflow-wrap: break-word; }
h3 span { margin-right: .35rem; color: #59636d; font-weight: normal; }
header p { margin: .4rem 0 0; color: #59636d; font-size: 1.1rem; }
a { color: #00629b; text-decoration: none; }
a:hover { text-decoration: underline; }
nav ol { padding-left: 1.4rem; line-height: 1.8; }
figure { margin: 1.75rem 0; }
figcaption p, .rest { margin: .15rem 0 .6rem; color: #48525b; font-size: .9rem; }
img { display: block; max-width: 100%; margin: 0 auto; }
.files { float: right; }
.files a { margin-left: .4rem; padding: .1rem .5rem; border: 1px solid #c3cdd5;
  border-radius: .25rem; font-size: .75rem; }
.note { padding: .55rem .9rem; border-left: 3px solid #0072b2; background: #f1f6fa; }
.table { max-height: 40rem; overflow: auto; width: max-content;
  max-width: calc(50% + 50vw - 2rem); border-block: 2px solid #1d2329; }
table { border-spacing: 0; font-size: .875rem; font-variant-numeric: tabular-nums; }
th, td { padding: .22rem .55rem; text-align: left; vertical-align: top; }
th { position: sticky; top: 0; background: #fff; border-bottom: 1px solid #1d2329;
  vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f5f7f9; }
.n { text-align: right; }
td.n { white-space: nowrap; }
td small { display: block; color: #59636d; }
@media screen and (max-width: 40rem) {
  body { padding: 1.5rem .75rem; }
  .table { max-width: 100%; }
  table { font-size: .75rem; }
  th, td { padding-inline: .25rem; }
  td small { white-space: normal; }
}
@media screen and (min-width: 84rem) {
  nav { position: fixed; top: 2.2rem; left: calc(50% - 41rem); width: 12.5rem; font-size: .9rem; }
}
@media print {
  nav, .files { display: none; }
  .table { max-height: none; max-width: 100%; }
  figure:has(img) { break-inside: avoid; }
}
"""
