"""The optimisation methods. They work on arrays, and know nothing of files, tables or plots.

Each objective of time has a package: total_time, makespan (last delivery) and tardiness (waiting and lateness).
genetic.py runs the paper's NSGA-II. A new solver takes `Pairs` and a `Clock`, and returns a `Solution`.
"""
