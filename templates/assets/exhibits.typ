// Tables and figures of the PDF. `replication/render/tables/typst.py` and `exhibits.lua` write the calls.
#let faint = rgb("#59626b")

#let exhibit-title(words) = block(sticky: true, above: 1.5em, below: 0.7em, {
  set par(justify: false)
  text(size: 9pt, weight: "bold", words)
})

#let exhibit-note(words) = block(breakable: false, above: 0.7em, below: 1.4em, text(size: 8pt, fill: faint, words))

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

#let both-lines(label) = table.cell(rowspan: 2, label)

// `columns` holds each column's kind and its width in characters. `continued` lists the lines that hold our values.
#let exhibit-grid(columns, headings, continued, ..body) = context {
  let characters = columns.map(((_, width)) => width).sum()
  let text-width = page.width - 40mm // The margins take 40 mm.
  let size = text-width / characters / 0.42 // A character is about 0.42 em wide.
  set text(size: calc.min(8.5pt, size), hyphenate: false)
  set par(justify: false)
  set table.cell(breakable: false)
  let is-crowded = size < 10pt
  // In a crowded table a heading wraps to the width of its entries, but never within a word.
  let heading-cell(name, spanned) = table.cell(colspan: spanned.len(), ..if spanned.len() > 1 { (align: center + bottom) }, {
    if is-crowded and spanned.all(((kind, _)) => kind != "prose") {
      context {
        let room = (spanned.map(((_, width)) => width).sum() - 3) * 0.42em
        let words = name.split(" ").map(word => measure(strong(word)).width)
        box(width: calc.max(room.to-absolute(), ..words), strong(name))
      }
    } else { strong(name) }
  })
  let heading-cells = for row in headings {
    let start = 0
    for (name, span) in row {
      (heading-cell(name, columns.slice(start, count: span)),)
      start += span
    }
  }
  let grid = table(
    columns: columns.map(((kind, width)) => if is-crowded and kind == "prose" { width * 1fr } else { auto }),
    align: (x, y) => (if columns.at(x).first() == "value" { right } else { left })
      + if y < headings.len() { bottom } else { top },
    inset: (x: 0.33em, y: 0.35em),
    stroke: (x, y) => (top: if y == 0 { 0.8pt } else if y == headings.len() { 0.5pt }
      else if y > headings.len() and (y - headings.len()) not in continued { 0.3pt + luma(210) }),
    table.header(..heading-cells),
    ..body, table.hline(stroke: 0.8pt),
  )
  // A table of numbers stays on one page with its note if it fits. One of prose may run on sooner.
  let tallest = if columns.any(((kind, _)) => kind == "prose") { 0.4 } else { 0.75 }
  let is-long = measure(grid, width: text-width).height > tallest * page.height
  block(breakable: is-long, sticky: not is-long, grid)
}
