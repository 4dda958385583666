"""Two variants of the algorithm side by side, generation by generation, in JupyterLab.

`setup` says what is run, `race` runs it, `controls` has the inputs, and `app` joins them to the plot.
"""

from .app import Playground

__all__ = ["Playground"]
