"""The one reader of a user's table: `table.read_curves` for data, `points.read_points` for x alone.

A file passes through five stages, and each imports only from those before it.

1. `content`: the file's bytes, or a workbook's sheet, as lines of UTF-8 within the limits.
2. `rows`: the delimiter, and the lines as rows of text cells.
3. `layout`: which table to read, where its data begin, and what its columns are called.
4. `columns`: the cells of the chosen columns, in the chosen rows.
5. `values`: those cells as numbers, dates or times.

`curves` then makes a data set of each group of rows and each column of y.
The last two stages need Arrow, which is slow to import, so it waits until a table is read.
"""
