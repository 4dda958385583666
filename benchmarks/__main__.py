"""Runs the benchmarks and prints their tables as Markdown. Takes over an hour in all."""

import platform
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import click

from .harness import pin, processor

# Each part is a function of that name, in this module of the benchmarks.
PARTS = {
    "nsga2": "total_time",
    "exact": "total_time",
    "scale": "total_time",
    "cores": "total_time",
    "delivery": "last_delivery",
    "anytime": "last_delivery",
    "lots": "bulk",
    "national": "bulk",
    "lateness": "urgency",
    "gaps": "proofs",
    "due_dates": "proofs",
    "least_late": "proofs",
    "opening_hours": "proofs",
    "many_printers": "proofs",
    "assignment": "assignment",
    "tight_deadlines": "proofs",
    "time_limit": "limits",
    "parts": "ablation",
    "repacking": "ablation",
    "startup": "startup",
    "evaluation": "evaluation",
    "zdt": "control",
    "minimise": "own_problem",
    "constraints": "constrained",
    "printer_hours": "constrained",
    "playground": "redrawing",
}
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.option("--only", default=",".join(PARTS), show_default=True, help="Parts to run; empty for none.")
@click.option("--minkowski", type=FOLDER, help="Also check Lyngesen et al.'s instances in this folder.")
@click.option("--rcmax", type=FOLDER, help="Also solve Fanjul-Peyro and Ruiz's instances in this folder.")
@click.option("--urgency", "weighted", type=FOLDER, help="Also solve the weighted tardiness instances in this folder.")
@click.option("--requests", type=FOLDER, help="Also plan and replay Samorani et al.'s requests in this folder.")
@click.option("--gap", type=FOLDER, help="Also solve the generalised assignment instances in this folder.")
@click.option("--against", type=FOLDER, help="Run lots, national and startup with this other checkout too.")
def main(
    only: str,
    minkowski: Path | None,
    rcmax: Path | None,
    weighted: Path | None,
    requests: Path | None,
    gap: Path | None,
    against: Path | None,
) -> None:
    parts = [part for part in only.split(",") if part]
    if unknown := set(parts) - set(PARTS):
        raise click.BadParameter(f"{', '.join(unknown)} is not one of {', '.join(PARTS)}", param_hint="--only")
    pinned = pin(1)  # before any peer starts its threads
    from . import bulk, published, urgency

    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "pygmo", "pymoo", "pymoors", "highspy"))
    print(f"{processor()}, {'one core' if pinned else 'NOT PINNED'}, Python {platform.python_version()}, {versions}")
    for part in parts:
        run = getattr(import_module(f".{PARTS[part]}", __package__), part)
        if part in ("lots", "national", "startup"):
            run(against)
        elif part == "assignment":
            run(gap)
        else:
            run()
    if minkowski:
        published.minkowski(minkowski)
    if rcmax:
        published.rcmax(rcmax)
    if weighted:
        urgency.published(weighted)
    if requests:
        bulk.requests(requests)
        urgency.replay(requests)


if __name__ == "__main__":
    main()
