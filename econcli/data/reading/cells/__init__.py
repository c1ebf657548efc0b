"""Stored cells to a typed column, in the role of `values` or of `identifiers`, whole or in `batches`."""
