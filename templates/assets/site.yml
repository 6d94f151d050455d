website:
  title: Tail risk, replicated
  search: false
  sidebar:
    style: floating
    contents: [index.qmd, auto: "/*.qmd"]
format:
  html:
    css: assets/page.css
    include-after-body: assets/filter.html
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
