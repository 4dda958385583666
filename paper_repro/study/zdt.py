"""A control: the same loop and operators on the ZDT problems of Zitzler, Deb and Thiele (2000)."""

import math
from itertools import product

import moocore
import numpy as np
import pandas as pd

from ..paper.coding import make_coding
from ..solvers.genetic import Settings, optimise
from ..solvers.jit import kernel
from ..solvers.pairs import Array
from ..solvers.pareto import nondominated
from ..utils import shipped
from .ablation import PARTS
from .algorithms import VARIANTS
from .runs import executor
from .tables import read_csv

GENES = {1: 30, 2: 30, 3: 30, 4: 10, 6: 10}  # by problem
GENERATIONS = 250
PYMOO = shipped.ROOT / "data" / "reference" / "zdt_pymoo.csv"


@kernel
def _distance(number: int, rest: Array) -> float:
    """The function g, of all genes but the first. It is 1 on the true front."""
    total = 0.0
    for x in rest:
        if number == 4:
            total += 10 + x * x - 10 * math.cos(4 * math.pi * x)
        else:
            total += x / len(rest)
    if number == 4:
        return 1 + total
    if number == 6:
        return float(1 + 9 * total**0.25)
    return 1 + 9 * total


@kernel
def _shape(number: int, f: float, g: float) -> float:
    """The function h."""
    if number == 2 or number == 6:
        return 1 - (f / g) ** 2
    if number == 3:
        return 1 - math.sqrt(f / g) - f / g * math.sin(10 * math.pi * f)
    return 1 - math.sqrt(f / g)


@kernel
def evaluate(number: int, genes: Array, scores: Array) -> None:
    for k in range(len(genes)):
        f = genes[k, 0]
        if number == 6:
            f = 1 - math.exp(-4 * f) * math.sin(6 * math.pi * f) ** 6
        g = _distance(number, genes[k, 1:])
        scores[k, 0] = f
        scores[k, 1] = g * _shape(number, f, g)


def true_front(number: int, points: int = 1000) -> Array:
    """Evenly spaced in the first objective. The best plans have all genes but the first at 0."""
    genes, scores = np.zeros((200_001, 2)), np.empty((200_001, 2))
    genes[:, 0] = np.linspace(0, 1, len(genes))
    evaluate(number, genes, scores)
    front = scores[nondominated(*(scores + 1).T)]
    even = np.cumsum(np.diff(front[:, 0], prepend=front[0, 0]).clip(max=1e-3))  # passing over ZDT3's gaps
    return front[np.searchsorted(even, np.linspace(0, even[-1], points))]


def igd(points: Array, front: Array) -> float:
    return float(moocore.igd(moocore.filter_dominated(points), ref=front))


def solve(number: int, name: str, seed: int, generations: int = GENERATIONS) -> Array:
    """The last population's scores, with polynomial mutation at 1/n."""
    n = GENES[number]
    low, high = np.zeros(n), np.ones(n)
    if number == 4:
        low[1:], high[1:] = -5, 5
    settings = Settings(**VARIANTS[name], mutation="polynomial", mutation_rate=1 / n, generations=generations)
    return optimise(evaluate, number, make_coding(low, high, real=True), settings, seed)[0].scores


def run(seeds: int) -> pd.DataFrame:
    """The IGD of each of our runs, and of the stored ones of pymoo."""
    fronts = {number: true_front(number) for number in GENES}

    def row(number: int, name: str, seed: int) -> dict[str, object]:
        distance = igd(solve(number, name, seed), fronts[number])
        return {"problem": f"ZDT{number}", "algorithm": name, "seed": seed, "igd": distance}

    with executor() as pool:
        ours = pd.DataFrame(pool.map(row, *zip(*product(GENES, PARTS, range(seeds)), strict=True)))
    return pd.concat([ours, read_csv(PYMOO)], ignore_index=True)
