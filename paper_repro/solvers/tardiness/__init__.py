"""Sequencing objectives: weighted tardiness (lateness) and weighted completion time (waiting). See search.py.

Makespan under opening hours is solved here too, since the order of each queue then matters.
"""
