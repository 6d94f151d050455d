project:
  type: default
citeproc: true
callout-icon: false
format:
  typst:
    papersize: a4
    margin: {x: 18mm, y: 20mm}
    fontsize: 10pt
    toc: true
    toc-depth: 1
    include-in-header: assets/exhibits.typ
