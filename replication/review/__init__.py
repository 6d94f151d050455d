"""The site: one page for each paper, and the pages that review them together."""
