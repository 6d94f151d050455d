project:
  type: website
  render: ["/*.qmd"]
  resources: ["results/*.csv"]
metadata-files: [assets/site.yml]
