"""How every page looks."""

STYLE = """
* { box-sizing: border-box }
body { margin: 0; background: #f3f5f8; color: #1c2530; font: 15px/1.5 system-ui, "Segoe UI", Roboto, sans-serif }
header { background: #16222f; color: #fff; padding: 26px 0 22px }
header > *, main, footer { max-width: 1160px; margin: 0 auto; padding: 0 20px }
header p { color: #a9bacb; overflow-wrap: anywhere }
h1 { font-size: 27px; font-weight: 600 }
h2 { font-size: 17px; font-weight: 600; margin: 0 0 12px }
a { color: #1b62a8 }
footer { color: #5f6c7b; font-size: 13px; padding-bottom: 32px }
section { background: #fff; border: 1px solid #dfe4ea; border-radius: 10px; padding: 18px 20px; margin: 18px 0 }
.warnings { background: #fff8e6; border-color: #ecc75e }
.warnings ul { margin: 0; padding-left: 20px }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 12px; margin: 18px 0 }
.cards div { background: #fff; border: 1px solid #dfe4ea; border-radius: 10px; padding: 12px 16px; color: #5f6c7b }
.cards b { display: block; color: #1c2530; font-size: 25px; font-weight: 600 }
.cards small { font-size: 14px; font-weight: 400; color: #5f6c7b }
.columns { columns: 440px; gap: 18px; margin: 18px 0 }
.columns section { margin: 0 0 18px; break-inside: avoid }
.plot { display: block; width: 100%; max-width: 760px; margin: auto }
.plot text { font-size: 13px; fill: #44505e; text-anchor: middle }
.plot .left { text-anchor: end }
.grid { stroke: #e9edf1 }
.axes { stroke: #8793a1; fill: none }
.series { fill: none; stroke-width: 1.8; stroke-linecap: round; stroke-linejoin: round }
.series.dashed { stroke-dasharray: 5 5 }
.series.points { stroke-width: 6; opacity: .75 }
.key svg { width: 22px; height: 12px; margin-right: 6px }
.key { margin-right: 18px; white-space: nowrap }
.key i { display: inline-block; width: 12px; height: 12px; margin-right: 6px; border-radius: 3px;
  outline: 1px solid #0003 }
.strip { display: flex; gap: 6px; background: #000; margin-top: 4px; border-radius: 6px; overflow: hidden }
.strip:first-of-type { margin-top: 12px }
.strip figure { position: relative; flex: 1; margin: 0; min-width: 0; color: #dde5ee; font-size: 12px }
.strip img { display: block; width: 100%; max-height: 360px; object-fit: contain }
.strip .labels { position: absolute; inset: 0 }
.strip span, .strip figcaption { position: absolute; padding: 0 5px; background: #000a }
.strip span { top: 0 }
.strip span + span { right: 0 }
.strip figcaption { bottom: 0 }
.strip.few { justify-content: center }
.few figure { flex: 0 1 380px }
.warnings .strip { max-width: 780px; margin: 8px 0 12px }
.bar i { width: 180px; margin: 0 6px }
.verdict { border-left: 6px solid #2e8b50 }
.verdict.doubtful { border-left-color: #d9a400 }
.verdict p { margin: 0 }
.verdict p + p { margin-top: 6px; color: #5f6c7b; font-size: 14px }
.verdict span { margin-right: 22px; white-space: nowrap }
.methods li { margin-bottom: 4px }
.meshes figcaption { position: static }
input:not(:checked) ~ .strip .labels { display: none }
input + label { margin: 0 24px 0 4px }
.scroll { overflow: auto; max-height: 440px }
.scroll.whole { max-height: none }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 6px 10px; text-align: left; border-bottom: 1px solid #e9edf1 }
th { position: sticky; top: 0; background: #fff; color: #5f6c7b; font-weight: 600 }
.number { text-align: right }
td img { display: block; width: 252px; height: 84px; border-radius: 4px }
td .case { min-width: 300px }
td details { padding-left: 18px; color: #5f6c7b; font-size: 13px }
td details ul { padding: 0 }
td ul { margin: 2px 0 0; padding-left: 18px; color: #5f6c7b; font-size: 13px; overflow-wrap: anywhere }
.status { padding: 1px 9px; border-radius: 10px; font-size: 13px; background: #e1f3e6; color: #1a6334 }
.status.warning { background: #fdf0c9; color: #755400 }
.status.outlier { background: #ffe2cc; color: #8f3f00 }
.status.failed { background: #fcdede; color: #9b1c1c }
@media print { body { background: #fff } section { break-inside: avoid } .scroll { max-height: none } }
"""
