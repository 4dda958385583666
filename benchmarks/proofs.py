"""How near the searches come to the optimum, and how much of that they prove. All have the default time limit."""

import math
from pathlib import Path

import numpy as np

import paper_repro as pr

from .bulk import count_milp
from .exact import horn, time_indexed
from .harness import judge, show
from .instances import BETA, equal_orders, like_the_papers, long_queues, whole_hours, with_daily_hours
from .total_time import solve

SEEDS = range(3)
UNTUNED = range(100, 104)  # seeds of instances on which nothing was tuned
LONG_SECONDS = 180
RIVALS_SECONDS = 10  # for each single point
CASES = Path(__file__).parent.parent / "tests" / "cases"


def _percent(shares: list[float]) -> str:
    return ", ".join(f"{share:.2%}" for share in shares)


def cost_within(front: pr.Front, time: float) -> float:
    return float(front.cost[front.time <= time + 1e-9].min(initial=math.inf))


def gaps() -> None:
    targets = [("waiting", 50, 20, 0.005), ("waiting", 200, 20, 0.005), ("waiting", 2000, 100, 0.02)]
    targets += [("lateness", 50, 20, 0.01), ("lateness", 200, 20, 0.05)]
    rows = []
    for time, orders, printers, target in targets:
        found = [solve(like_the_papers(orders, printers, seed), time=time).gap for seed in SEEDS]
        rows.append({"Measure": time, "Jobs × printers": f"{orders:,} × {printers}", "Proven gaps": _percent(found)})
        judge(f"{time}, {orders:,} × {printers}, proven within {target:.1%}", max(found) <= target)
    show("Proven gaps on three instances of each size", rows)

    problem = pr.generate(200, 20)
    front = solve(problem, time="waiting")
    slope = (front.time[0] - front.time[-1]) / (front.cost[-1] - front.cost[0])
    exact = [horn(problem, rate) for rate in slope * np.geomspace(0.01, 30, 20)]
    excess = [np.maximum(front.cost / cost, front.time / wait).min() - 1 for cost, wait in exact]
    show(
        "200 × 20 with equal priorities, beside 20 exact points by Horn's method", [{"Most over": f"{max(excess):.3%}"}]
    )


def _pyjobshop(problem: pr.Problem, budget: float) -> float:
    """The least mean lateness that it finds within a budget."""
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in range(problem.n_printers)]
    money = model.add_consumable(capacity=int(budget))
    weight, due = problem.urgency
    for i, (hours, costs) in enumerate(zip(problem.print_time, problem.cost, strict=True)):
        task = model.add_task(job=model.add_job(weight=int(weight[i]), due_date=int(due[i])))
        for machine, length, cost in zip(machines, hours, costs, strict=True):
            model.add_mode(task, [machine, money], int(length), [0, int(cost)])
    model.set_objective(weight_total_tardiness=1)
    return float(model.solve(time_limit=RIVALS_SECONDS, display=False, num_workers=1).objective / weight.sum())


def due_dates() -> None:
    rows, worst = [], -math.inf
    for seed in UNTUNED:
        problem = whole_hours(40, 5, seed)
        front = solve(problem, time="lateness")
        for share in (0, 0.01, 0.05):
            lateness = front.time[-1] + share * (front.time[0] - front.time[-1])
            aimed = solve(problem, time="lateness", deadline=lateness)
            ours = cost_within(aimed, lateness)
            best, bound = time_indexed(problem, 80, lateness, RIVALS_SECONDS)
            worst = max(worst, ours / best - 1)
            rows.append(
                {
                    "Instance": seed,
                    "Lateness, h": f"{lateness:.2f}",
                    "Ours, with the limit": round(ours) if ours < math.inf else "no plan",
                    "From the whole front": round(cost_within(front, lateness)),
                    "MILP": round(best) if best < math.inf else "no plan",
                    "Its bound": round(bound),
                    "PyJobShop's lateness at our cost": f"{_pyjobshop(problem, min(ours, front.cost[-1])):.2f}",
                }
            )
    show(f"Cost against lateness, 40 × 5. All get {RIVALS_SECONDS} s for each row", rows)
    judge(f"within 0.5% of the MILP (here {worst:+.2%})", worst <= 0.005)


def least_late() -> None:
    """The hardest limit of `due_dates`, on more instances. Most are solved to the optimum, so four can hide a miss."""
    excess = []
    for seed in range(700, 712):
        problem = whole_hours(40, 5, seed)
        lateness = solve(problem, time="lateness").time[-1]
        ours = cost_within(solve(problem, time="lateness", deadline=lateness), lateness)
        best, _ = time_indexed(problem, 80, lateness, RIVALS_SECONDS)
        if best < math.inf:
            excess.append(ours / best - 1)
    show("A limit at the least lateness, on twelve more instances of 40 × 5", [_beside_milp("Limits", excess)])
    judge("within 0.5% of the MILP, and none missed", max(excess) <= 0.005)


def _beside_milp(limits: str, excess: list[float]) -> dict[str, object]:
    """From our excess cost at each limit that the MILP meets, which is infinite where we do not."""
    met = np.array([share for share in excess if share < math.inf])
    return {
        f"{limits} that the MILP meets": len(excess),
        "We miss": len(excess) - len(met),
        "Over 0.5% more": (met > 0.005).sum(),
        "Mean excess": f"{met.mean():+.2%}",
        "Most": f"{met.max():+.2%}",
    }


def opening_hours() -> None:
    excess = []
    for seed in range(12, 24):  # the search was tuned on the first twelve
        problem, next_open = with_daily_hours(whole_hours(24, 5, seed, trips=True), seed)
        front = solve(problem, time="last-delivery")
        for deadline in front.time[-1] + np.array([-1, 0, 6, 24, 48]):
            best, _ = time_indexed(problem, int(deadline), seconds=RIVALS_SECONDS, leaves=next_open, deadline=deadline)
            if best < math.inf:
                excess.append(cost_within(front, deadline) / best - 1)
    row = _beside_milp("Deadlines", excess)
    show("Deadlines under opening hours, on twelve instances of 24 × 5 with priorities and due dates", [row])
    judge("within 0.5% of the MILP, and none missed", max(excess) <= 0.005)


def many_printers() -> None:
    case = CASES / "bulk-on-many-printers"
    problems = {
        "50 orders of 20 equal lots on 450 printers": pr.read_problem(
            case / "printers.csv", case / "orders.csv", beta=BETA
        ),
        "60 of 50 lots on 400, one item": equal_orders(60, 50, 400, one_item=True),
        "60 of 50 lots on 400, 60 items": equal_orders(60, 50, 400),
    }
    problems |= {f"The same with long queues, by distance, {seed}": long_queues(60, 50, 400, seed) for seed in UNTUNED}
    problems["200 of 10 lots on 250, likewise"] = long_queues(200, 10, 250, UNTUNED[0])
    problems["60 of 100 lots on 2,000, likewise"] = long_queues(60, 100, 2000, UNTUNED[0])
    rows = []
    for name, problem in problems.items():
        front = solve(problem, time="last-delivery")
        row = {"Instance": name, "Fastest, h": f"{front.time[-1]:.2f}", "Proven, h": f"{front.bound[:, 1].min():.2f}"}
        rows.append(row | {"Proven gap": f"{front.gap:.1%}"})
        judge(f"{name}, proven within 5%", front.gap <= 0.05)
    show("Bulk orders on many printers, one core", rows)


def tight_deadlines() -> None:
    rows = []
    for seed, over in zip(UNTUNED, (0.02, 0.05, 0.1), strict=False):
        problem = long_queues(60, 50, 400, seed)
        front = solve(problem, time="last-delivery")
        deadline = front.time[-1] * (1 + over)
        aimed = solve(problem, time="last-delivery", deadline=deadline)
        longer = solve(problem, time="last-delivery", deadline=deadline, time_limit=LONG_SECONDS, seed=1)
        milp, _ = count_milp(problem, deadline, LONG_SECONDS)
        ours, best = cost_within(aimed, deadline), min(cost_within(longer, deadline), milp)
        rows.append(
            {
                "Deadline": f"{deadline:.1f} h, {over:.0%} after the fastest",
                "From the whole front": f"{cost_within(front, deadline):,.0f}",
                "With the deadline": f"{ours:,.0f}",
                "Its bound": f"{aimed.least_cost(deadline):,.0f}",
                f"In {LONG_SECONDS} s": f"{cost_within(longer, deadline):,.0f}",
                f"HiGHS in {LONG_SECONDS} s": f"{milp:,.0f}" if milp < math.inf else "no plan",
                "Over the better": f"{ours / best - 1:+.1%}",
            }
        )
        judge(f"within 3% of the best in {LONG_SECONDS} s", ours <= 1.03 * best)
    show("A tight deadline for 60 orders of 50 lots on 400 printers, charged by distance, one core", rows)
