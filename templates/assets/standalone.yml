project:
  type: default
format:
  html:
    css: assets/page.css
    embed-resources: true
    html-math-method: mathml
    toc: true
    toc-depth: 2
    grid:
      body-width: 1000px
