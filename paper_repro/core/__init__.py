"""The public objects: a problem, a plan and a Pareto front, and the functions that lead from one to the next."""
