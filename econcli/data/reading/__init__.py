"""Files as people save them, to typed columns.

1. `opening` finds the files (`paths`), gets at their bytes (`content`), and tells the format of each.
2. Each file becomes a `Table`, which yields chunks of cells as they are stored: `text/` for delimited text, and
   `formats/` for the rest.
3. A `Stack` of tables is the `Source` that the program sees. It joins the chunks, and `cells/` types each column.
"""
