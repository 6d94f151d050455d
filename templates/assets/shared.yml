# The settings that hold in every format, for the site and for a document.
bibliography: assets/references.bib
citeproc: true  # Typst's own citations would need a network.
link-citations: true
appendix-style: none
callout-icon: false
fig-cap-location: top
crossref:
  title-delim: "."
filters:
  - {at: pre-ast, path: assets/numbering.lua}
  - {at: pre-ast, path: assets/callouts.lua}
  - {at: pre-render, path: assets/exhibits.lua}
