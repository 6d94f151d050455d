// Tables and figures of the PDF. `replication/report/tables.py` and `entries.py` write the calls.
#let faint = rgb("#59626b")
#let shades = (
  exact: rgb("#e2f2e4"), consistent: rgb("#e2f2e4"), close: rgb("#e3eefa"),
  erratum: rgb("#fcf0cf"), differs: rgb("#fbdcd5"), inherited: rgb("#f3efee"),
)
#let tones = (good: rgb("#176629"), bad: rgb("#a32412"), warn: rgb("#7a5200"), strong: black)

#let toned(tone, words) = text(fill: tones.at(tone), weight: if tone == "good" { "regular" } else { "bold" }, words)

// A published value above ours. `note` is the number of the cause of a difference.
#let pair(verdict, printed, mark, note, ours, recorded: false) = box(
  fill: shades.at(verdict, default: none), inset: (x: 0.2em, y: 0.25em), radius: 0.2em,
  align(right, stack(
    spacing: 0.45em,
    text(fill: faint, printed),
    text(
      weight: if verdict == "differs" { "bold" } else { "regular" },
      style: if recorded { "italic" } else { "normal" },
      [#mark#super(note)#h(0.15em)#ours.replace(" ", "\u{a0}")],
    ),
  )),
)

#let pairs(..all) = table.cell(inset: 0.15em, stack(dir: ltr, spacing: 0.1em, ..all))

// A heading row across the whole table.
#let band(title, span) = table.cell(colspan: span, align: left, fill: luma(243), strong(title))

#let heading-of(caption, source) = block(sticky: true, above: 1.4em, below: 0.7em, {
  text(size: 9pt, weight: "bold", caption)
  if source != "" { linebreak() + text(size: 8pt, style: "italic", fill: faint, source) }
})

#let picture(path, caption, source, alt) = block(breakable: false, below: 1.4em, {
  heading-of(caption, source)
  image(path, alt: alt, width: 100%)
})

// A table is set at 8 pt. One that is too wide shrinks as far as 6.5 pt; beyond that its page turns sideways.
#let exhibit(caption, source, note, kinds, head, ..body) = context {
  let wraps = kinds.contains("prose")
  let grid-at(size, header) = {
    set text(size: size, hyphenate: false)
    set par(justify: false)
    table(
      columns: kinds.len(),
      align: (x, y) => (if kinds.at(x) == "value" { right } else { left }) + if wraps { top } else { horizon },
      inset: (x: 0.45em, y: 0.4em),
      stroke: (x, y) => (top: if y == 0 { 0.8pt } else { 0.3pt + luma(210) }),
      ..header, ..body, table.hline(stroke: 0.8pt),
    )
  }
  // Measured with the longest word of each heading, since headings may wrap.
  let longest(name) = name.split(" ").sorted(key: word => word.len()).last()
  let header(shorten) = (table.header(..head.map(((name, span)) => table.cell(
    colspan: span, ..if span > 1 { (align: center) }, strong(shorten(name)),
  ))),)
  let needed = if wraps { 1pt } else { measure(grid-at(8pt, header(longest))).width }
  let fitted(width) = {
    let grid = grid-at(calc.min(8pt, 8pt * (0.98 * width / needed)), header(name => name))
    block(breakable: measure(grid, width: width).height > 120mm, below: 1.4em, {
      heading-of(caption, source)
      grid
      if note != "" { block(above: 0.7em, text(size: 8pt, fill: faint, note)) }
    })
  }
  // 174 mm and 261 mm are the widths of an A4 page inside the margins of `pdf.yml`, upright and sideways.
  if needed * 6.5 / 8 <= 0.98 * 174mm { fitted(174mm) } else { page(flipped: true, fitted(261mm)) }
}
