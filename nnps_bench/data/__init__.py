"""Where data sets come from: built in, generated, or read from a user's table."""
