"""Computed cells against the print, and the tables, figures and pages that show them."""
