"""Run the improved algorithm once on the paper's two tables, as in our Table 5, and print its front as CSV."""

import argparse
import csv
import io
import os
import sys

from .model import load
from .nsga2 import run


def main(printers_csv: str, orders_csv: str, seed: int, generations: int) -> None:
    instance = load(printers_csv, orders_csv)
    for order in instance.waived:
        print(f"Order {order} fits no printer, so its size is waived.", file=sys.stderr)
    front = run(instance.cost, instance.time, generations=generations, seed=seed)

    output = csv.writer(sys.stdout, lineterminator="\n")
    output.writerow(["cost", "time_h", "assignment"])
    for cost, time, plan in zip(front.cost, front.time, front.printer, strict=True):
        output.writerow([cost.round(6), time.round(6), " ".join(instance.printers[j] for j in plan)])
    sys.stdout.flush()


if __name__ == "__main__":
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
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
    except BrokenPipeError:  # as after `| head`. What is still unwritten goes nowhere, or Python would complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except UnicodeError:
        parser.error("save both tables as CSV in UTF-8")
    except (OSError, ValueError, csv.Error) as error:
        parser.error(str(error))
