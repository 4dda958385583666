"""The measures by which the studies judge a run of one of the paper's algorithms: its speed, and where it ends."""

import numpy as np

from .indicators import Indicator, first_reaching, over_run
from .runs import RunResult

NEAR_EPSILON, NEAR_RATIO = 0.01, 0.9  # the two targets
EARLY = 10  # a run is also scored after its generations divided by this


SPEED = {
    "epsilon_early": Indicator("ε after a tenth of the run", -1),
    "hv_ratio_early": Indicator("Hypervolume after a tenth of the run", 1),
    "epsilon_over_run": Indicator("ε, mean over the run", -1),
    "hv_ratio_over_run": Indicator("Hypervolume, mean over the run", 1),
    "generations_to_epsilon": Indicator(f"Generations until ε is {NEAR_EPSILON:.0%}", -1),
    "generations_to_hv_ratio": Indicator(f"Generations until the hypervolume ratio is {NEAR_RATIO}", -1),
}
AT_THE_END = {"epsilon": Indicator("ε at the end", -1), "hv_ratio": Indicator("Hypervolume at the end", 1)}
CRITERIA = SPEED | AT_THE_END


def measures(result: RunResult, population: int) -> dict[str, float]:
    """Return CRITERIA for a run with a curve. One that misses a target counts as one generation past its last."""
    evaluations, ratio, _, epsilon = result.curve.T
    early = np.searchsorted(evaluations, population * (round(evaluations[-1] / population - 1) // EARLY + 1))
    found: dict[str, float] = {}
    for name, values, target, sign in (("epsilon", epsilon, NEAR_EPSILON, -1), ("hv_ratio", ratio, NEAR_RATIO, 1)):
        found |= {f"{name}_early": values[early], f"{name}_over_run": over_run(evaluations, values), name: values[-1]}
        found[f"generations_to_{name}"] = np.ceil(first_reaching(evaluations, values, target, sign) / population) - 1
    return {name: round(float(found[name]), 6) + 0.0 for name in CRITERIA}
