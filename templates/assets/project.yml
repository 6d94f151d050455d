project:
  type: website
  render: ["/*.qmd"]
  resources: ["/results/*.csv", "/results/*/*.csv", "/downloads/*.csv", "/tables/*/*", "/figures/*/*"]
metadata-files: [assets/shared.yml, assets/site.yml]
