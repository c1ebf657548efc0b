"""A Result as a table, JSON, CSV, Markdown, LaTeX or a picture."""
