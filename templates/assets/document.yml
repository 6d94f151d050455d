# The settings of a document that stands alone: the report as one file, or the report on a user's prices.
project:
  type: default
metadata-files: [assets/shared.yml]
toc: true
toc-depth: 2
toc-title: Contents
format:
  html:
    css: [assets/page.css, assets/tables.css]
    include-after-body: assets/scripts.html
    embed-resources: true
    format-links: false  # Only one format is rendered, so links to the others would lead nowhere.
    html-math-method: mathml
    grid:
      body-width: 1000px
  typst:
    papersize: a4
    margin: {x: 20mm, y: 22mm}
    fontsize: 10.5pt
  docx: default
  latex:
    papersize: a4
    geometry: margin=20mm
    fontsize: 10pt
