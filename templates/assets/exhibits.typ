// Tables and figures of the PDF. `replication/report/tables/typst.py` and `exhibits.lua` write the calls.
#let faint = rgb("#59626b")

#let exhibit-title(words) = block(sticky: true, above: 1.5em, below: 0.7em, {
  set par(justify: false)
  text(size: 9pt, weight: "bold", words)
})

#let exhibit-note(words) = if words != "" { block(above: 0.7em, below: 1.4em, text(size: 8pt, fill: faint, words)) }

// Our exhibits and equations are numbered R1, R2, ..., and a table may run over pages.
#let ours = number => "R" + str(number)
#let equation-numbering = number => "(" + ours(number) + ")"
#show figure: set block(breakable: true)
#show figure: it => {
  set align(left)
  exhibit-title[#it.supplement~#context ours(it.counter.get().first()). #it.caption.body]
  it.body
}
#show ref: it => if it.element != none and it.element.func() == figure {
  link(it.target)[#it.element.supplement~#ours(it.element.counter.at(it.element.location()).first())]
} else { it }
#show link: set text(fill: rgb("#0b4f9e"))

// `mark` is that of a verdict, and `raised` is the number of a cause.
#let entry(words, mark, raised, shade, bold: false, italic: false) = table.cell(
  fill: if shade == "" { none } else { rgb(shade) },
  {
    if mark != "" { [#mark#super(raised)~] }
    text(weight: if bold { "bold" } else { "regular" }, style: if italic { "italic" } else { "normal" }, words)
  },
)

// A heading row across the whole table, which is repeated on a new page.
#let band(title, span) = table.header(level: 2, table.cell(colspan: span, align: left, fill: luma(243), strong(title)))

#let both-lines(label) = table.cell(rowspan: 2, breakable: false, label)

// `columns` holds each column's kind and its width in characters. `continued` lists the lines that hold our values.
#let exhibit-grid(columns, headings, continued, ..body) = context {
  let characters = columns.map(((_, width)) => width).sum()
  let wraps = columns.any(((kind, _)) => kind == "prose")
  let size = (page.width - 40mm) / characters / 0.42 // A character is about 0.42 em wide, and the margins take 40 mm.
  set text(size: calc.min(8.5pt, size), hyphenate: false)
  set par(justify: false)
  // In a crowded table the widths are fixed, so that the headings wrap and the entries don't.
  let is-crowded = not wraps and size < 10pt
  let grid = table(
    columns: columns.map(((kind, width)) => if kind == "prose" { width * 1fr } else if is-crowded { width * 0.42em } else { auto }),
    align: (x, y) => (if columns.at(x).first() == "value" { right } else { left })
      + if y < headings.len() { bottom } else { top },
    inset: (x: 0.33em, y: 0.35em),
    stroke: (x, y) => (top: if y == 0 { 0.8pt } else if y == headings.len() { 0.5pt }
      else if y > headings.len() and (y - headings.len()) not in continued { 0.3pt + luma(210) }),
    table.header(..headings.join().map(((name, span)) => table.cell(
      colspan: span, ..if span > 1 { (align: center + bottom) }, strong(name),
    ))),
    ..body, table.hline(stroke: 0.8pt),
  )
  block(breakable: wraps or body.pos().len() / columns.len() > 30, grid)
}
