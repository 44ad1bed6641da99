"""Stage 1: from a file's bytes to lines of UTF-8."""
