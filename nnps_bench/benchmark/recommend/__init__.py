"""The best pair for a user's own data."""
