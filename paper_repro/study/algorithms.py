"""The three algorithms that are compared: their names in the stored results, and for readers."""

IMPROVED = "improved"
WITHOUT = "nsga2 without exchange"
WITH = "nsga2"  # as `solve(problem, "nsga2")` runs by default
BASELINES = (WITHOUT, WITH)
LABELS = {IMPROVED: "Improved NSGA-II", WITHOUT: "NSGA-II as printed", WITH: "NSGA-II with exchange"}
