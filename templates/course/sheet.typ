// A student's sheet or its solution as a PDF. It sets the body of the page that `sheet.html.j2` makes.
#let body = xml(bytes(sys.inputs.body)).first()

#let elements(node) = node.children.filter(child => type(child) == dictionary)
#let plain(node) = if type(node) == str { node } else { node.children.map(plain).sum(default: "") }
#let (title, student) = elements(body).slice(0, 2).map(plain)

#set document(title: title, date: none)
#set page(paper: "a4", margin: 22mm, footer: context text(8pt)[#student #h(1fr) #counter(page).display()])
#set text(size: 10.5pt)
#set sub(typographic: false, size: 0.72em)
#set super(typographic: false, size: 0.72em)

#let grid-table(node, ..style) = {
  let (header, ..rows) = elements(node).map(elements).flatten().map(row => elements(row).map(plain))
  text(if header.len() > 9 { 7pt } else { 8pt }, table(
    columns: header.len(),
    align: (column, row) => bottom + if column == 0 { left } else { right },
    table.header(..header.map(strong)),
    ..rows.flatten().map(cell => if cell == "" { h(2.4em) } else { cell }),
    ..style,
  ))
}

// An element is set by its class, or by its tag if it has none.
#let typeset(node) = {
  if type(node) == str { return [#node.replace(regex("[ \t\r\n]+"), " ")] }
  let kind = node.attrs.at("class", default: node.tag)
  let inline() = node.children.map(typeset).join()
  let blocks() = elements(node).map(typeset)
  if kind == "h1" { text(16pt, weight: "bold", inline()) + parbreak() }
  else if kind == "h2" { heading(inline()) }
  else if kind == "h3" { heading(level: 3, inline()) }
  else if kind == "p" { par(inline()) }
  else if kind == "li" { inline() }
  else if kind == "strong" { strong(inline()) }
  else if kind == "sub" { sub(inline()) }
  else if kind == "sup" { super(inline()) }
  else if kind == "points" { box(text(luma(90), inline())) }
  else if kind == "ul" { list(..blocks()) }
  else if kind == "options" { pad(left: 1.5em, blocks().join(linebreak())) }
  else if kind == "conventions" { block(fill: luma(243), inset: 8pt, width: 100%, blocks().join()) }
  else if kind == "question" { block(breakable: false, above: 1.2em, blocks().join()) }
  else if kind == "solution" { block(stroke: (left: 1.5pt + rgb("#0072b2")), inset: (left: 8pt, y: 3pt), blocks().join()) }
  else if kind == "scroll" { blocks().join() }
  else if kind == "own" { block(breakable: false, grid-table(node, inset: 4pt, stroke: 0.4pt + luma(170))) }
  else if kind == "published" {
    grid-table(
      node,
      inset: (x: 4pt, y: 2.5pt),
      stroke: (column, row) => if row == 0 { (bottom: 0.5pt) },
      fill: (column, row) => if row > 0 and calc.even(row) { luma(243) },
    )
  } else if kind == "figure" {
    let (id, alt, ..) = elements(node).first().attrs
    figure(image(id + ".png", alt: alt), caption: alt, numbering: none)
  } else { panic("no rule for " + kind) }
}

#let first-part = elements(body).position(node => node.tag == "h2")
#for (position, node) in elements(body).enumerate() {
  if node.tag == "h2" and position > first-part { pagebreak() }
  typeset(node)
}
