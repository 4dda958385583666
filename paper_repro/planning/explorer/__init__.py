"""The planner as widgets, for JupyterLab."""

from .app import Explorer

__all__ = ["Explorer"]
