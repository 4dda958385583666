"""One run of the improved algorithm on the paper's two tables, under the headline reading. Prints its front as CSV."""

import argparse
import csv
import math
import sys

import numpy as np

from . import Array, model, nsga2
from .coding import Genes
from .fast import generator

HEADERS = {"x": "x_km", "y": "y_km"}  # where they differ from the model's names


def read(path: str, kind: np.dtype, technologies: dict[str, int]) -> tuple[list[str], Array]:
    """The ids and the records of Table 3 or Table 4. Each new technology gets the next number."""
    with open(path, encoding="utf-8-sig", newline="") as file:  # noqa: PTH123
        rows = list(csv.DictReader(file, restval="", skipinitialspace=True))
    headers = {name: HEADERS.get(name, name) for name in kind.names or () if name not in ("technology", "quantity")}
    for header in ("id", "technology", *headers.values()):
        if not rows or header not in rows[0]:
            raise ValueError(f"{path}: there must be a column {header}, with rows under it and commas between cells")
    records = np.ones(len(rows), kind).view(np.recarray)
    for k, row in enumerate(rows):
        if None in row:
            raise ValueError(f"{path}, row {k + 2}: there are more cells than headers")
        records[k]["technology"] = technologies.setdefault(row["technology"].strip().upper(), len(technologies))
        for name, header in headers.items():
            try:
                value = float(row[header])
            except ValueError:
                value = math.nan
            if not (math.isfinite(value) and (value > 0 or name in HEADERS)):
                wanted = "a number" if name in HEADERS else "a number above 0"
                raise ValueError(f"{path}, row {k + 2}, column {header}: {row[header]!r} is not {wanted}")
            records[k][name] = value
    return [row["id"] for row in rows], records


def main(printers_csv: str, orders_csv: str, seed: int, generations: int) -> None:
    technologies: dict[str, int] = {}
    printer_ids, printers = read(printers_csv, model.PRINTER, technologies)
    order_ids, orders = read(orders_csv, model.ORDER, technologies)

    misfits = model.all_misfits(orders, printers)
    eligible = misfits == 0
    for i in np.flatnonzero(~eligible.any(axis=1)):
        eligible[i] = misfits[i] == model.SIZE
        if not eligible[i].any():
            raise ValueError(f"{orders_csv}, row {i + 2}: no printer has the technology and accuracy for this order")
        print(f"Order {order_ids[i]} fits no printer, so its size is waived.", file=sys.stderr)
    order, printer = np.nonzero(eligible)
    cost, printing, travel = model.price_pairs(orders, printers, order, printer, model.ALPHA, model.BETA, True, False)

    genes = Genes(order, printer, len(printers), by_printer=True, real=False)
    figures = genes.figures(genes.snap(cost), genes.snap(printing + travel))
    pop = nsga2.new_population(nsga2.IMPROVED.size, len(orders))
    evolve = nsga2.compiled_loop(figures)
    span, no_history = (0, generations + 1), np.empty((0, 0, 2))
    evolve(model.evaluate, figures, pop, genes.coding, nsga2.IMPROVED, None, None, generator(seed), span, no_history)

    best = np.flatnonzero(pop.rank[: nsga2.IMPROVED.size] == 0)
    _, distinct = np.unique(pop.scores[best], axis=0, return_index=True)
    output = csv.writer(sys.stdout, lineterminator="\n")
    output.writerow(["cost", "time_h", "assignment"])
    for row in best[distinct]:
        output.writerow([*pop.scores[row].round(6), " ".join(printer_ids[int(gene)] for gene in pop.genes[row])])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m paper", description=__doc__)
    parser.add_argument("printers_csv")
    parser.add_argument("orders_csv")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--generations", type=int, default=500)
    arguments = parser.parse_args()
    if min(arguments.seed, arguments.generations) < 0:
        parser.error("--seed and --generations must be 0 or more")
    try:
        main(**vars(arguments))
    except UnicodeError:
        parser.error("save both tables as CSV in UTF-8")
    except (OSError, ValueError, csv.Error) as error:
        parser.error(str(error))
