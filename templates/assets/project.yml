project:
  type: website
  render: ["/*.qmd"]
  resources: ["/results/*.csv", "/downloads/*.csv"]
metadata-files: [assets/site.yml]
