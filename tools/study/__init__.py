"""How near each way of smoothing comes to known curves: `tox -e study`."""
