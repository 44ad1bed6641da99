"""From a DATA argument or a suite's entry to data sets with their options."""
