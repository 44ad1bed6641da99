"""The one reader of a user's table."""
