"""The report: its pages, its Quarto project, and `replication.paper` for notebooks."""
