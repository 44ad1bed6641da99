"""The proven optimum, and the judge that holds any answer to it. Uses no solver under test."""
