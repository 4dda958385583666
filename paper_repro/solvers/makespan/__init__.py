"""Cost against last delivery: unrelated parallel machines with delivery times. search.py is the place to start."""
