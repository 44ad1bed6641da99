"""The spline as a variable in a user's own PICOS or CVXPY model."""
