"""Text to a typed tree: expressions, formulas and restrictions."""
