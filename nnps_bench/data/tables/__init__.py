"""The one reader of a user's table: `curves.read_curves` for data, `points.read_points` for x.

1. `content`: the bytes of a file, or a workbook's sheet, as text.
2. `grid`: that text split into cells.
3. `sections` and `layout`: which rows are the table, and which of them names its columns.
4. `choice` and `labels`: the columns and rows that are asked for.
5. `numbers` and `datetimes`: their values.

Only `options` does without Arrow, which is slow to import.
"""
