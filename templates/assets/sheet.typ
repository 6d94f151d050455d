// A student's sheet or its solution. `replication/assignments/sheets.py` hands in all text as JSON.
#let sheet = json(bytes(sys.inputs.document))
#set document(title: sheet.title, date: none)
#set page(paper: "a4", margin: 22mm, footer: context text(8pt)[#sheet.student #h(1fr) #counter(page).display()])
#set text(size: 10.5pt)
#set sub(typographic: false, size: 0.72em)
#set super(typographic: false, size: 0.72em)

#let typeset(runs) = for (position, words) in runs {
  if position == "sub" { sub(words) } else if position == "sup" { super(words) } else { [#words] }
}

#text(16pt, weight: "bold", sheet.title)

#strong(sheet.student)

#sheet.instructions

#for (position, part) in sheet.parts.enumerate() {
  if position > 0 { pagebreak() }
  heading(part.title)
  par(part.about)
  block(fill: luma(243), inset: 8pt, width: 100%, for definition in part.conventions { par(typeset(definition)) })
  for question in part.questions {
    block(breakable: false, above: 1.2em, {
      par[#strong(question.name + ".") #typeset(question.text)]
      if question.options != () { pad(left: 1.5em, question.options.join(linebreak())) }
      if question.solution != none {
        block(stroke: (left: 1.5pt + rgb("#0072b2")), inset: (left: 8pt, y: 3pt), {
          [#strong(question.solution.answer) #typeset(question.solution.working)]
          if question.solution.rubric != () { list(..question.solution.rubric) }
        })
      }
    })
  }
  if part.plot != none {
    figure(image(part.plot.file, alt: part.plot.caption), caption: part.plot.caption, numbering: none)
  }
}
