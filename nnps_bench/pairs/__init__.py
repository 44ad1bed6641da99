"""Solving one problem through a pair: one formulation on one backend."""
