"""The built-in data sets, and the one reader of a user's table."""
