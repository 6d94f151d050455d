// A student's sheet or its solution. `replication/assignments/sheets.py` hands in all text as JSON.
#let sheet = json(bytes(sys.inputs.document))
#set document(title: sheet.title, date: none)
#set page(paper: "a4", margin: 22mm, footer: context text(8pt)[#sheet.student #h(1fr) #counter(page).display()])
#set text(size: 10.5pt)

#text(16pt, weight: "bold", sheet.title)

#strong(sheet.student)

#sheet.instructions

#for (position, part) in sheet.parts.enumerate() {
  if position > 0 { pagebreak() }
  heading(part.title)
  par(part.about)
  block(fill: luma(243), inset: 8pt, width: 100%, part.conventions)
  for question in part.questions {
    block(breakable: false, above: 1.2em, {
      par[#strong(question.name + ".") #question.text]
      if question.options != () { pad(left: 1.5em, question.options.join(linebreak())) }
      if question.solution != none {
        block(stroke: (left: 1.5pt + rgb("#0072b2")), inset: (left: 8pt, y: 3pt), {
          [#strong(question.solution.answer) #question.solution.working]
          if question.solution.rubric != () { list(..question.solution.rubric) }
        })
      }
    })
  }
  if part.plot != none {
    figure(image(part.plot.file, alt: part.plot.caption), caption: part.plot.caption, numbering: none)
  }
}
