"""Jupyter widgets that the explorer and the playground share."""
