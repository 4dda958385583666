"""The paper's objective, total time: its convex hull and its exact front."""
