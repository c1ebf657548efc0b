"""Delimited text: its `encoding`, then its `layout` (`header` and `footer`), then its rows (`delimited`).

Rows go to polars where `blocks` proves them regular, and through `records` where it does not.
"""
