"""The names of the algorithms. Each has the same one in code, stored results, tables and figures.

*Exchange* means that the two children of a crossover swap genes at random.
"""

IMPROVED = "Improved NSGA-II"
WITHOUT = "NSGA-II without exchange"
WITH = "NSGA-II with exchange"  # as `solve(problem, "nsga2")` runs by default
BASELINES = (WITHOUT, WITH)
CONTROL = "Mutation alone"  # NSGA-II with a crossover rate of 0

# Steps between the baselines and the improved algorithm.
WITH_NDX = "NSGA-II with NDX"
NDX_WITHOUT = "NSGA-II with NDX, without exchange"
NDX_RECOMPUTED = "NSGA-II with NDX and recomputed crowding"

PUBLISHED = {"improved": IMPROVED, "nsga2": "NSGA-II"}  # the rows of data/paper/table5.csv
