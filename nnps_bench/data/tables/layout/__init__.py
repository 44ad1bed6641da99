"""Stage 3: which rows are the table, and which of them names its columns."""
