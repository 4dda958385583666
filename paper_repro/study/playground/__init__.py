"""Two variants of the algorithm side by side, generation by generation, in JupyterLab.

`setup` says what is run, `race` runs it, `controls` and `stage` are what the reader sees, and `app` joins them.
"""

from .app import Playground

__all__ = ["Playground"]
