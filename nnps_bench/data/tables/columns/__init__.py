"""Stage 4: the text of the chosen columns, in the chosen rows."""
