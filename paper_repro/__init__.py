"""He et al. (2021) reproduced: Pareto fronts of cost and time for 3D-printed emergency orders.

__init__.pyi lists the public names. Each is imported on first use, so that `--help` need not wait for numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
