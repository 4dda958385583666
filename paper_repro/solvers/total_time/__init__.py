"""The paper's objective, total time: the supported points and the exact Pareto front."""
