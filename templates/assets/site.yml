website:
  search: false  # Quarto's own search fails on a page that is opened as a file, so search.qmd takes its place.
  sidebar:
    style: floating
    header: "**Tail risk, replicated**"  # a site title would link to the folder when pages are opened as files
    contents: [index.qmd, auto: "/*.qmd"]
format:
  html:
    title-prefix: Tail risk, replicated
    css: [assets/page.css, assets/tables.css]
    include-after-body: assets/scripts.html
    embed-resources: true  # a page opened as a file may not load Quarto's scripts from other files
    html-math-method: mathml
    toc: true
    toc-depth: 2
    toc-expand: true
    toc-location: left
    anchor-sections: true
    grid:
      sidebar-width: 230px
      body-width: 1060px
      margin-width: 0px
