"""The numbers of the article and the README, read from the stored results.

`python -m paper_repro.study.article` writes them to docs/article/numbers.json, where Typst finds them.
Words such as "ahead" cannot be computed, so each stands on a premise, and nothing is written if one is false.
"""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from .. import shipped
from ..errors import InputError
from ..instances import load_paper, paper_table
from ..options import Reading
from ..solve import solve
from . import audit, captions, claims, factorial, factors, readings, regenerate
from .algorithms import IMPROVED, WITH, WITHOUT
from .experiment import Experiment

PAPERS_MODEL = Reading(oversize="relax")


class Article:
    """The `numbers` of each section as text, and the premises of its prose that are `untrue` of these results."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.experiment = Experiment.load(root)
        self.untrue: list[str] = []
        self.numbers = {
            "setup": self._setup(),
            "tables": self._tables(),
            "verdicts": self._verdicts(),
            "factors": self._factors(),
            "ideas": self._ideas(),
            "sizes": self._sizes(),
            "zdt": self._zdt(),
            "audit": self._audit(),
            "exact": self._exact(),
        }

    def _stored(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.root / "data" / "results" / f"{name}.csv")

    def _premise(self, statement: str, true: object) -> None:
        if not true:
            self.untrue.append(statement)

    def _setup(self) -> dict[str, object]:
        experiment, problem = self.experiment, self.experiment.problem
        self._premise("the runs are under the headline reading", captions.is_headline(experiment.settings))
        self._premise("the model is read by default", problem.reading == PAPERS_MODEL)
        return {
            "orders": problem.n_orders,
            "printers": problem.n_printers,
            "alpha": f"{PAPERS_MODEL.alpha:g}",
            "beta": f"{PAPERS_MODEL.beta:g}",
            "seeds": experiment.seeds,
            "note": experiment.note,
        }

    def _tables(self) -> dict[str, object]:
        experiment = self.experiment
        ratios = experiment.runs.pivot(index="seed", columns="algorithm", values="hv_ratio")
        costs = experiment.per_run()["mean_cost"].groupby("algorithm").mean()
        printed = paper_table("table5").set_index("algorithm")
        least_cost, least_time = experiment.exact.min(axis=0)
        self._premise("Table 5 has the improved algorithm ahead", ratios["improved"].mean() > ratios["nsga2"].mean())
        printed_cost, printed_time = 1e4 * printed["cost_optimal_1e4"].min(), printed["time_optimal_h"].min()
        by_distance = solve(load_paper(transport="distance"), "exact")
        self._premise("the printed time is below the least possible", printed_time < min(least_time, *by_distance.time))
        self._premise("the printed cost lies between the two least", least_cost < printed_cost < by_distance.cost[0])
        return {
            "table5": _rows(regenerate.show_table5(experiment)),
            "table6": _rows(regenerate.show_table6(regenerate.table6(experiment))),
            "wins": int((ratios["improved"] > ratios["nsga2"]).sum()),
            "cost_below_printed": f"{1 - costs['improved'] / (1e4 * printed['cost_average_1e4']['improved']):.0%}",
            "printed_cost_over_least": f"{printed_cost / least_cost - 1:.0%}",
            "printed_cost_under_least_by_distance": f"{1 - printed_cost / by_distance.cost[0]:.0%}",
            "printed_least_time": int(printed_time),
        }

    def _verdicts(self) -> dict[str, object]:
        runs = self._stored("verdict_runs")
        tests = readings.compare(runs).set_index(["measure", "contrast"]).sort_index()
        for measure in ("hv_ratio", "converged_at"):
            self._premise(f"{measure} is better than as printed", tests["verdict"][measure, WITHOUT] == "better")
            self._premise(f"{measure} is worse than with exchange", tests["verdict"][measure, WITH] == "worse")
        said, changes = claims.published_changes(), tests["effect"].xs(WITHOUT, level="contrast")
        self._premise(
            "both averages fall, by less than printed", all(said[m] < changes[m] < 0 for m in readings.AVERAGES)
        )
        means, alone = runs.groupby("algorithm")["hv_ratio"].mean(), claims.cheapest_alone(self.experiment)
        return {
            "table": _rows(claims.show(claims.verdicts(self.experiment, runs))),
            "seeds": runs["seed"].nunique(),
            "runs": captions.runs(self.experiment.settings, runs["seed"].nunique()),
            "improved": f"{means[IMPROVED]:.1%}",
            "as_printed": f"{means[WITHOUT]:.1%}",
            "with_exchange": f"{means[WITH]:.1%}",
            "cost_fall": f"{-changes['mean_cost']:.2f}%",
            "time_fall": f"{-changes['mean_time']:.2f}%",
            "printed_cost_fall": f"{-said['mean_cost']:.1f}%",
            "printed_time_fall": f"{-said['mean_time']:.1f}%",
            "printed_seconds_fall": f"{-said['seconds']:.1f}%",
            "near": f"{readings.NEAR:g}",
            "exact_average": _yuan(alone["exact_average"]),
            "cheapest_alone": f"{alone['hv_ratio']:.0%}",
        }

    def _factors(self) -> dict[str, object]:
        runs, every = self._stored("sbx_index"), self._stored("readings")
        ranked = factors.rankings(runs)
        printed = ranked[ranked["contrast"] == WITHOUT]
        usual, wide = (printed[printed["sbx_index"] == index] for index in (20, 2))
        exchanging = ranked[(ranked["contrast"] == WITH) & (ranked["sbx_index"] == 20)]
        headline_at_2 = wide.loc[wide["reading"] == "printer, rounded, polynomial", "verdict"]
        self._premise("the lead is not detected at index 2", list(headline_at_2) == ["not detected"])
        self._premise("it beats NSGA-II with exchange under some reading", "better" in set(exchanging["verdict"]))
        redraws = usual["mutation"] == "redraw"
        self._premise("two mutations favour the improved algorithm", set(usual["verdict"][~redraws]) == {"better"})
        self._premise("redrawing each gene favours the baseline", set(usual["verdict"][redraws]) == {"worse"})
        headline = runs.query("coding == 'printer' and not real_genes and mutation == 'polynomial'")
        means = headline.groupby(["algorithm", "sbx_index"])["hv_ratio"].mean()
        self._premise("a lower index helps the baseline", means[WITHOUT, 2] > means[WITHOUT, 20])
        redrawn = runs.query("mutation == 'redraw'").groupby([*readings.READING, "sbx_index", "algorithm"])
        return {
            "table": _rows(factors.show_rankings(ranked)),
            "runs": captions.runs(self.experiment.settings, runs["seed"].nunique()),
            "seeds": runs["seed"].nunique(),
            "redraw_least": f"{redrawn['hv_ratio'].mean().min():.1%}",
            "redraw_loss": f"{-usual['effect'][redraws].min():.3f}",
            "baseline_at_20": f"{means[WITHOUT, 20]:.2f}",
            "baseline_at_2": f"{means[WITHOUT, 2]:.2f}",
            "improved": f"{means[IMPROVED, 20]:.2f}",
            "at_2": factors.count_verdicts(wide["verdict"]),
            "against_exchange": factors.count_verdicts(exchanging["verdict"]),
            "all_runs": f"{len(every):,}",
            "below_exact": f"{claims.runs_below_exact(every, self.experiment):,}",
        }

    def _ideas(self) -> dict[str, object]:
        runs = self._stored("ideas")
        gains = factors.crossover_gains(runs).loc["printer, rounded, polynomial"]
        steps = readings.contrasts(runs, readings.IDEAS, "hv_ratio")
        crowding = steps[steps["contrast"].isin(["then recomputing", "then Eq. 13"])]
        self._premise("crowding has no detected effect", set(crowding["verdict"]) == {"not detected"})
        self._premise("the exchange alone helps most", 0 < gains["spread"] < gains["both"] < gains["exchange"])
        return {"seeds": runs["seed"].nunique()} | {name: f"{gain:.2f}" for name, gain in gains.drop("sum").items()}

    def _sizes(self) -> dict[str, object]:
        runs = self._stored("study_runs")
        wide = factorial.effects(runs).query("score == 'hv_wide'").set_index(["contrast", "orders", "mutation"])
        printed = wide["verdict"]["Improved − NSGA-II without exchange"]
        exception = (runs["orders"].max(), "0.05")
        self._premise("it is ahead at every size but one", set(printed.drop([exception])) == {"better"})
        self._premise("it is behind at the largest size", printed[exception] == "worse")
        self._premise("exchange wins at every size", set(wide["verdict"]["Improved − NSGA-II"]) == {"worse"})
        return {
            "sizes": _listed(runs["orders"].unique()),
            "largest": int(runs["orders"].max()),
            "instances": runs["instance"].nunique(),
            "seeds": runs["seed"].nunique(),
            "conditions": len(printed),
            "ahead": int((printed == "better").sum()),
        }

    def _zdt(self) -> dict[str, object]:
        medians = self._stored("zdt").pivot_table("igd", "problem", "algorithm", "median")
        against = medians[IMPROVED] / medians[WITH]
        recomputed = (medians["ndx recomputed"] / medians["ndx"]).drop("ZDT4")
        as_printed = (medians[WITHOUT] / medians[IMPROVED])[["ZDT1", "ZDT2", "ZDT3"]]
        self._premise("it is ahead on all ZDT problems but ZDT4", list(against.index[against >= 1]) == ["ZDT4"])
        self._premise("recomputing helps on the others", recomputed.max() < 1)
        return {
            "from_pymoo": f"{abs(medians[WITH] / medians['pymoo, matched'] - 1).max():.0%}",
            "as_printed": f"{as_printed.min():.0f} to {as_printed.max():.0f}",
            "zdt4": f"{against['ZDT4']:.0f}",
            "recomputing": f"{1 - recomputed.max():.0%} to {1 - recomputed.min():.0%}",
        }

    def _audit(self) -> dict[str, object]:
        checked, steps = audit.check_table6(PAPERS_MODEL), audit.one_gene_steps()
        moves, stuck, mixed = audit.moves_that_match(steps), audit.misfit_orders(), audit.technologies_by_gene()
        matches = moves.groupby(["from_plan", "to_plan"])["matches"].sum()
        printed_average = 1e4 * paper_table("table5")["cost_average_1e4"].max()
        dearest = audit.dearest_cost(self.experiment.problem)
        by_distance = audit.dearest_cost(load_paper(transport="distance"))
        self._premise("three steps contradict Table 3", list(steps["contradicts"]) == [True] * 3)
        self._premise("the printed average is above the dearest plan", printed_average > dearest)
        self._premise("it is not so with transport by distance", printed_average < by_distance)
        return {
            "stuck": _listed(stuck["order"]),
            "never": _listed(stuck["order"][~stuck["fits_if_turned"]]),
            "broken": _span(checked["infeasible_orders"]),
            "wrong": _span(checked["wrong_technology"]),
            "evaluated": f"{_yuan(checked['evaluated_cost'][0])} and {checked['evaluated_time_h'][0]:.1f} h",
            "printed": f"{_yuan(checked['printed_cost'][0])} and {checked['printed_time_h'][0]} h",
            "steps": _rows(audit.show_steps(steps)),
            "mixed_genes": _listed(mixed.index[mixed == mixed.max()]),
            "technologies": int(mixed.max()),
            "moves": f"{moves['moves'][0]:,}",
            "unmatched": _listed(f"{first}→{second}" for first, second in matches.index[matches == 0]),
            "printed_average": _yuan(printed_average),
            "dearest": _yuan(dearest),
            "dearest_by_distance": _yuan(by_distance),
        }

    def _exact(self) -> dict[str, object]:
        problem, queued = self.experiment.problem, self._stored("last_delivery_front")
        front = solve(problem, "exact")
        waits = {f"{front.plan(end).last_delivery:.1f}" for end in (0, -1)}
        self._premise("both ends of the front have one last delivery", len(waits) == 1)
        (cheapest, slowest), (dearest, fastest) = self.experiment.exact[[0, -1]]
        mantissa, exponent = f"{claims.count_plans(problem):.1e}".split("e")
        return {
            "points": len(self.experiment.exact),
            "plans": [mantissa, str(int(exponent))],
            "cheapest": _yuan(cheapest),
            "dearest": _yuan(dearest),
            "slowest": f"{slowest:.1f}",
            "fastest": f"{fastest:.1f}",
            "last_delivery": max(waits),
            "queued_points": len(queued),
            "soonest": f"{queued['time_h'].min():.1f}",
            "extra": f"{queued['cost'].max() / queued['cost'].min() - 1:.1%}",
        }


def _rows(shown: pd.DataFrame) -> list[list[str]]:
    return [list(shown.columns), *shown.astype(str).to_numpy().tolist()]


def _yuan(cost: float) -> str:
    return f"¥{cost:,.0f}"


def _span(values: pd.Series) -> str:
    return f"{values.min()} to {values.max()}"


def _listed(items: Any) -> str:
    """
    >>> _listed([1, 3, 34]), _listed([3])
    ('1, 3 and 34', '3')
    """
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def write(root: Path) -> None:
    """Write `root`/docs/article/numbers.json. Raises InputError if the article's prose is untrue of the results."""
    article = Article(root)
    if article.untrue:
        advice = "Run make reproduce and make study without parameters, or rewrite docs/article/article.typ."
        faults = [f"the article says that {statement}, and the stored results do not" for statement in article.untrue]
        raise InputError(*faults, advice=advice)
    text = json.dumps(article.numbers, indent=1, ensure_ascii=False)
    (root / "docs" / "article" / "numbers.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    try:
        write(shipped.ROOT)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
