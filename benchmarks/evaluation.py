"""The batch evaluator against vectorised NumPy, and what counting adds to a built-in run."""

import numpy as np

import paper_repro as pr
from paper_repro.study.indicators import Scorer
from paper_repro.study.runs import Run, code_hash, perform

from .harness import duration, judge, show, side_by_side


def with_numpy(problem: pr.Problem):
    """Return a function for the cost and last delivery of a batch. One sort of small integers makes all queues."""
    cost, hours, trips, orders = problem.cost, problem.print_time, problem.travel_time, np.arange(problem.n_orders)
    printers = np.broadcast_to(np.arange(problem.n_printers), cost.shape).ravel()
    line = np.lexsort((-trips.ravel(), printers))
    rank = line.argsort().reshape(cost.shape).astype(np.int32)
    hours, trips, printers = hours.ravel()[line], trips.ravel()[line], printers[line]

    def evaluate(plans: np.ndarray) -> np.ndarray:
        queued = np.sort(rank[orders, plans], axis=1)
        own = hours[queued]
        ends = own.cumsum(axis=1)
        is_first = np.diff(printers[queued], axis=1, prepend=-1) != 0
        before = np.maximum.accumulate(np.where(is_first, ends - own, 0), axis=1)
        return np.column_stack([cost[orders, plans].sum(axis=1), (ends - before + trips[queued]).max(axis=1)])

    return evaluate


def evaluation() -> None:
    problem = pr.generate(200, 40, seed=100)
    noise = np.random.default_rng(0).random((300, 100, 200, 1))
    pairs = problem.pairs
    batches = pairs.printer[pairs.start[:-1] + (noise[..., 0] * pairs.choices).astype(int)].astype(np.int64)
    ours, theirs = pr.evaluator(problem, "last-delivery"), with_numpy(problem)
    np.testing.assert_allclose(ours(batches[0]), theirs(batches[0]))
    rivals = {"ours": lambda k: ours(batches[k]), "NumPy": lambda k: theirs(batches[k])}
    seconds, _ = side_by_side(
        {"load": lambda k: batches[k].sum()} | rivals, len(batches)
    )  # or the first would fetch it
    seconds = seconds.drop(columns="load")
    ratio = (seconds["NumPy"] / seconds["ours"]).median()
    row = {name: duration(each) for name, each in seconds.median().items()} | {"Ratio": f"{ratio:.1f}×"}
    show("100 plans of 200 × 40 under last delivery", [row])
    judge("the evaluator is at least 10 times as fast as NumPy", ratio >= 10)

    rows = []
    for name, instance in {"The paper's": pr.load_paper(), "200 × 40": problem}.items():
        for time in ("total", "last-delivery"):
            options, scorer = {"preset": "paper", "time": time}, Scorer(np.ones((1, 2)))
            _, found = side_by_side(
                {
                    budget: lambda seed, budget=budget, instance=instance, options=options, scorer=scorer: (
                        perform(
                            Run(instance, "improved", seed, options, evaluations=budget, scorer=scorer), code_hash()
                        ).seconds
                    )
                    for budget in (None, 50_100)
                },
                15,
            )
            extra = np.median(np.divide(found[50_100], found[None])) - 1
            rows.append({"Instance": name, "Time": time, "Counting adds": f"{extra:+.0%}"})
            judge(f"{name}, {time}: counting adds at most a fifth", extra <= 0.2)
    show("The improved algorithm with and without a budget", rows)
