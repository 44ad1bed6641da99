"""Drawing a data set with curves on it, for `fit` and for the report alike."""
