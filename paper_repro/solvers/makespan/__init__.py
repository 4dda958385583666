"""Cost against makespan (the last delivery), on unrelated parallel machines with delivery times. See search.py."""
