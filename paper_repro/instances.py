"""The paper's instance, and seeded ones like it at any size."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .core.eligibility import misfits
from .core.problem import Problem
from .errors import InputError, check_choice, check_whole
from .options import NUMBERINGS, ModelOptions
from .paper import model
from .utils import shipped


def paper_table(name: str) -> pd.DataFrame:
    """A table as published: `printers`, `orders`, `table5` or `table6`."""
    return pd.read_csv(shipped.PAPER / f"{name}.csv", dtype={"id": str})


def load_paper(
    *,
    transport: str = "volume",
    oversize: str = "relax",
    rotate: bool | str = False,
    alpha: float = ModelOptions.alpha,
    beta: float = ModelOptions.beta,
) -> Problem:
    """Return the 20 printers and 50 orders of Tables 3 and 4.

    Args:
        transport: `"volume"` charges β for each m³ and km, as in Eq. 1, and `"distance"` for each km.
        oversize: `"relax"` waives size for an order that fits no printer, and `"skip"` leaves it out.
        rotate: whether a part may be given any quarter turn, or with `"flat"` only one on the bed.
        alpha: the speed of travel, in km/h.
        beta: the price of transport.

    Raises:
        InputError: for a value that is none of these.

    >>> load_paper().caveat
    'Size limits waived: orders 1, 3, 34.'
    """
    model_options = ModelOptions(transport=transport, oversize=oversize, rotate=rotate, alpha=alpha, beta=beta)
    return Problem.from_tables(paper_table("printers"), paper_table("orders"), model_options)


def generate(
    n_orders: int,
    n_printers: int,
    *,
    seed: int = 0,
    transport: str = "volume",
    alpha: float = ModelOptions.alpha,
    beta: float = ModelOptions.beta,
) -> Problem:
    """Return a simulated instance like the paper's, in which every order fits some printer.

    A printer is one of Table 3's, with its price and speed varied by up to 10%, anywhere in the
    printers' area. An order is one of Table 4's that fits a printer, with its sides cut by up to 20%,
    any weight in the table's range, anywhere in the orders' area.

    The same `seed` gives the same instance. The other keywords are as for `load_paper`.

    Raises:
        InputError: if a size is not a whole number above 0, or a keyword has a bad value.
    """
    check_whole("n_orders", n_orders, 1)
    check_whole("n_printers", n_printers, 1)
    check_whole("seed", seed, 0)
    rng = np.random.default_rng(seed)

    def scatter(table: pd.DataFrame, rows: np.ndarray, columns: list[str]) -> pd.DataFrame:
        drawn = {name: rng.uniform(table[name].min(), table[name].max(), len(rows)) for name in columns}
        return table.iloc[rows].reset_index(drop=True).assign(id=(np.arange(len(rows)) + 1).astype(str), **drawn)

    machines, parts = paper_table("printers"), paper_table("orders")
    printers = scatter(machines, np.arange(n_printers) % len(machines), ["x_km", "y_km"])
    printers[["cost_per_g", "speed_g_per_h"]] *= rng.uniform(0.9, 1.1, (n_printers, 2))
    fitting = np.flatnonzero((misfits(printers, parts) == 0).any(axis=1))
    orders = scatter(parts, rng.choice(fitting, n_orders), ["x_km", "y_km", "weight_g"])
    orders[list(model.SIZES)] *= rng.uniform(0.8, 1.0, (n_orders, 3))
    return Problem.from_tables(printers, orders, ModelOptions(transport=transport, alpha=alpha, beta=beta))


def renumber(problem: Problem, numbering: str, seed: int = 0) -> Problem:
    """Return the problem with its printers in another order, which changes what a step in a gene does.

    Args:
        numbering: `"listed"` leaves them as they are, `"technology"` puts those of one technology together, and
            `"random"` shuffles them. They keep their ids.
        seed: for the shuffle.

    Raises:
        InputError: for a re-plan or opening hours, which the paper's model lacks, or if there is no technology.

    >>> " ".join(renumber(load_paper(), "technology").printers["id"][:7])
    '4 12 13 17 1 2 3'
    """
    check_choice("numbering", numbering, NUMBERINGS)
    if numbering == "listed":
        return problem
    if problem.earlier or problem.calendar:
        raise InputError("printers can be numbered again only in a first plan without opening hours")
    if numbering == "random":
        rows = np.random.default_rng(seed).permutation(problem.n_printers)
    elif "technology" in problem.printers:
        rows = np.argsort(problem.printers["technology"].to_numpy(str), kind="stable")
    else:
        raise InputError("the printers cannot be numbered by technology, since their list gives none")

    pairs = problem.pairs
    printer = np.argsort(rows).astype(pairs.printer.dtype)[pairs.printer]
    in_order = np.lexsort((printer, pairs.order))
    pairs = pairs._replace(
        printer=printer[in_order],
        cost=pairs.cost[in_order],
        print_time=pairs.print_time[in_order],
        travel_time=pairs.travel_time[in_order],
        available=pairs.available[rows],
    )
    return replace(problem, pairs=pairs, printers=problem.printers.iloc[rows].reset_index(drop=True))
