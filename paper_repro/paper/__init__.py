"""He et al. (2021), doi:10.3389/fpubh.2021.657276. A copy of this folder needs only NumPy and numba.

    python -m paper PRINTERS.csv ORDERS.csv

model.py has Eqs. 1-8, coding.py has Step 1, and nsga2.py has Eqs. 9-13 and Steps 2-6. The rest is there for speed.
Set NUMBA_DISABLE_JIT=1 to step through any of it in a debugger.
"""

import numpy as np

Array = np.ndarray
