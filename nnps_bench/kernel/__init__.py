"""The solver, in C, and its binding. `c/nnps.h` documents every field."""
