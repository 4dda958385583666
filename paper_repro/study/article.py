"""The numbers of the article and the README, read from the stored results.

`python -m paper_repro.study.article` writes them to docs/article/numbers.json, where Typst finds them.
It also draws the article's figures without their notes, since the article gives its settings once.
Words such as "ahead" cannot be computed, so each stands on a premise, and nothing is written if one is false.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.solve import solve
from ..errors import InputError
from ..instances import load_paper, paper_table
from ..options import GeneticOptions, ModelOptions
from ..utils import shipped
from . import ablation, audit, captions, claims, factorial, paper_tables, predictions, sensitivity
from .algorithms import CONTROL, IMPROVED, NDX_RECOMPUTED, WITH, WITH_NDX, WITHOUT
from .experiment import Experiment
from .figures import reproduction, studies
from .stats import count_verdicts
from .storage import load_result

PAPERS_MODEL = ModelOptions(oversize="relax")
ERASING = ("Printers numbered by technology", "Mutation index 5", "An ineligible gene is drawn again")


class Article:
    """The `numbers` of each section as text, and the premises of its prose that are `untrue` of these results."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.results = root / "data" / "results"
        self.experiment = Experiment.load(root)
        self.untrue: list[str] = []
        self.numbers = {
            "setup": self._setup(),
            "tables": self._tables(),
            "verdicts": self._verdicts(),
            "changes": self._changes(),
            "grid": self._grid(),
            "ideas": self._ideas(),
            "sizes": self._sizes(),
            "rivals": self._rivals(),
            "zdt": self._zdt(),
            "audit": self._audit(),
            "exact": self._exact(),
        }

    def _stored(self, name: str) -> pd.DataFrame:
        return load_result(self.root, name)

    def _premise(self, statement: str, true: object) -> None:
        if not true:
            self.untrue.append(statement)

    def _setup(self) -> dict[str, object]:
        experiment, problem = self.experiment, self.experiment.problem
        self._premise("the runs are under the headline reading", captions.is_main_interpretation(experiment.settings))
        self._premise("the model is read by default", problem.model_options == PAPERS_MODEL)
        options = GeneticOptions(**experiment.settings)
        versions = json.loads((self.results / "settings.json").read_text())["versions"]
        return {
            "orders": problem.n_orders,
            "printers": problem.n_printers,
            "alpha": f"{PAPERS_MODEL.alpha:g}",
            "beta": f"{PAPERS_MODEL.beta:g}",
            "seeds": experiment.seeds,
            "population": options.population,
            "generations": options.generations,
            "crossover_rate": f"{options.crossover_rate:g}",
            "mutation_rate": f"{options.mutation_rate:g}",
            "versions": _listed(f"{name} {version}" for name, version in versions.items()),
        }

    def _tables(self) -> dict[str, object]:
        experiment = self.experiment
        ratios = experiment.runs.pivot(index="seed", columns="algorithm", values="hv_ratio")
        costs = experiment.per_run()["mean_cost"].groupby("algorithm").mean()
        printed = paper_table("table5").set_index("algorithm")
        least_cost, least_time = experiment.exact.min(axis=0)
        self._premise("Table 5 has the improved algorithm ahead", ratios[IMPROVED].mean() > ratios[WITHOUT].mean())
        printed_cost, printed_time = 1e4 * printed["cost_optimal_1e4"].min(), printed["time_optimal_h"].min()
        by_distance = solve(load_paper(transport="distance"), "exact")
        self._premise("the printed time is below the least possible", printed_time < min(least_time, *by_distance.time))
        self._premise("the printed cost lies between the two least", least_cost < printed_cost < by_distance.cost[0])
        return {
            "table5": _rows(paper_tables.show_table5(experiment)),
            "table6": _rows(paper_tables.show_table6(paper_tables.table6(experiment))),
            "origin": paper_tables.origin_of_table6(experiment),
            "wins": int((ratios[IMPROVED] > ratios[WITHOUT]).sum()),
            "cost_below_printed": f"{1 - costs[IMPROVED] / (1e4 * printed['cost_average_1e4']['improved']):.0%}",
            "printed_cost_over_least": f"{printed_cost / least_cost - 1:.0%}",
            "printed_cost_under_least_by_distance": f"{1 - printed_cost / by_distance.cost[0]:.0%}",
            "printed_least_time": int(printed_time),
        }

    def _verdicts(self) -> dict[str, object]:
        runs = self._stored("verdict_runs")
        tests = ablation.compare(runs).set_index(["measure", "contrast"]).sort_index()
        for measure in ("hv_ratio", "converged_at"):
            self._premise(f"{measure} is better than without exchange", tests["verdict"][measure, WITHOUT] == "better")
            self._premise(f"{measure} is worse than with exchange", tests["verdict"][measure, WITH] == "worse")
        said, changes = claims.published_changes(), tests["effect"].xs(WITHOUT, level="contrast")
        self._premise(
            "both averages fall, by less than printed", all(said[m] < changes[m] < 0 for m in ablation.AVERAGES)
        )
        optima = claims.compare_optima(runs).set_index(["contrast", "measure"])["verdict"]
        self._premise("both optima are better than without exchange", set(optima[WITHOUT]) == {"better"})
        self._premise("neither optimum is better than with exchange", "better" not in set(optima[WITH]))
        means, alone = runs.groupby("algorithm")["hv_ratio"].mean(), claims.cheapest_alone(self.experiment)
        return {
            "table": _rows(claims.side_by_side(claims.verdicts(self.experiment, runs))),
            "seeds": runs["seed"].nunique(),
            "repeats": runs["seed"].nunique() // claims.PAPERS_RUNS,
            "improved": f"{means[IMPROVED]:.1%}",
            "without_exchange": f"{means[WITHOUT]:.1%}",
            "with_exchange": f"{means[WITH]:.1%}",
            "cost_fall": f"{-changes['mean_cost']:.2f}%",
            "time_fall": f"{-changes['mean_time']:.2f}%",
            "printed_cost_fall": f"{-said['mean_cost']:.1f}%",
            "printed_time_fall": f"{-said['mean_time']:.1f}%",
            "printed_seconds_fall": f"{-said['seconds']:.1f}%",
            "near": f"{ablation.NEAR:g}",
            "exact_average": _yuan(alone["exact_average"]),
            "cheapest_alone": f"{alone['hv_ratio']:.0%}",
        }

    def _changes(self) -> dict[str, object]:
        runs = self._stored("change_runs")
        means, settings = sensitivity.means(runs), sensitivity.one_at_a_time(sensitivity.Setting())
        erasing = means.loc[[settings[name] for name in ERASING]]
        self._premise("each of three changes erases the lead", (erasing[IMPROVED] - erasing[WITHOUT]).max() < 0.005)
        problem, by_technology = self.experiment.problem, settings["Printers numbered by technology"]
        return {
            "seeds": runs["seed"].nunique(),
            "least": f"{math.floor(1000 * erasing.min(axis=None)) / 10}%",
            "alone": f"{means[CONTROL][settings[sensitivity.NO_CHANGE]]:.0%}",
            "moved": f"{sensitivity.share_moved(problem, settings[sensitivity.NO_CHANGE]):.0%}",
            "moved_by_technology": f"{sensitivity.share_moved(problem, by_technology):.0%}",
        }

    def _grid(self) -> dict[str, object]:
        runs = self._stored("studies/choices")
        on_paper, simulated = (runs[(runs["instances"] == sensitivity.PAPER) == kept] for kept in (True, False))
        without, exchanging = (sensitivity.lead(on_paper, IMPROVED, baseline) for baseline in (WITHOUT, WITH))
        enough = sensitivity.means(on_paper)[CONTROL] >= predictions.ENOUGH
        failures, clear = predictions.count_failures(runs), predictions.clear_failures(runs)
        idle = clear[(clear["prediction"] == predictions.IDLE_CROSSOVER) & (clear["instances"] == sensitivity.PAPER)]
        self._premise(
            "the first prediction never fails clearly", predictions.NEEDS_WEAK_MUTATION not in set(clear["prediction"])
        )
        largest = simulated[simulated["instances"] == simulated["instances"].iloc[-1]]
        means_there = sensitivity.means(largest)
        self._premise("mutation alone falls short at the largest size", means_there[CONTROL].max() < predictions.ENOUGH)
        self._premise("crossover harms there on average", means_there[WITHOUT].mean() < means_there[CONTROL].mean())
        exchange_fails = clear.loc[clear["prediction"] == predictions.EXCHANGE_SUFFICES, "instances"]
        self._premise(
            "the third fails clearly on the paper's instance alone", set(exchange_fails) == {sensitivity.PAPER}
        )
        return {
            "settings": len(without),
            "largest": largest["instances"].iloc[0],
            "most_behind_at_largest": f"{(means_there[WITHOUT] - means_there[IMPROVED]).max():.2f}",
            "seeds": on_paper["seed"].nunique(),
            "instances": simulated["seed"].nunique(),
            "without_exchange": _leads(without),
            "with_exchange": _leads(exchanging),
            "enough": f"{predictions.ENOUGH:.0%}",
            "most_where_enough": f"{without['effect'][enough].max():.3f}",
            "failures": _rows(predictions.show_failures(failures)),
            "idle_failures": len(idle),
            "idle_failures_at_low_index": int((idle["sbx_index"] < 20).sum()),
        }

    def _ideas(self) -> dict[str, object]:
        runs = self._stored("studies/ideas")
        gains = ablation.crossover_gains(runs).loc["printer, rounded, polynomial"]
        steps = ablation.contrasts(runs, ablation.IDEAS, "hv_ratio")
        crowding = steps[steps["contrast"].isin(["then recomputing", "then Eq. 13"])]
        self._premise("crowding has no detected effect", set(crowding["verdict"]) == {"not detected"})
        self._premise("the exchange alone helps most", 0 < gains["spread"] < gains["both"] < gains["exchange"])
        exchanging = ablation.compare(runs, ["hv_ratio"]).set_index("contrast").loc[WITH]
        return {
            "seeds": runs["seed"].nunique(),
            "against_exchange": count_verdicts(exchanging["verdict"]),
            "most_ahead": f"{exchanging['effect'].max():.3f}",
            "most_behind": f"{-exchanging['effect'].min():.3f}",
            "all_runs": f"{len(runs):,}",
            "below_exact": f"{claims.runs_below_exact(runs, self.experiment):,}",
            **{name: f"{gain:.2f}" for name, gain in gains.drop("sum").items()},
        }

    def _sizes(self) -> dict[str, object]:
        runs = self._stored("studies/sizes")
        wide = factorial.effects(runs).query("score == 'hv_wide'").set_index(["contrast", "orders", "mutation"])
        printed = wide["verdict"]["Improved − NSGA-II without exchange"]
        exception = (runs["orders"].max(), "0.05")
        self._premise("it is ahead at every size but one", set(printed.drop([exception])) == {"better"})
        self._premise("it is behind at the largest size", printed[exception] == "worse")
        self._premise(
            "exchange wins at every size", set(wide["verdict"]["Improved − NSGA-II with exchange"]) == {"worse"}
        )
        return {
            "sizes": _listed(runs["orders"].unique()),
            "largest": int(runs["orders"].max()),
            "instances": runs["instance"].nunique(),
            "seeds": runs["seed"].nunique(),
            "conditions": len(printed),
            "ahead": int((printed == "better").sum()),
        }

    def _rivals(self) -> dict[str, object]:
        runs = self._stored("studies/rivals")
        means = runs.pivot_table("hv_ratio", "algorithm", "instance", sort=False)
        on_paper, on_larger = (means[instance] for instance in means)
        pymoo, redrawing = ["SMS-EMOA", "MOEA/D"], "Improved, redrawing"
        self._premise(
            "it is behind both of pymoo's on the larger instance", on_larger[redrawing] < on_larger[pymoo].min()
        )
        return {
            "seeds": runs["seed"].nunique(),
            "larger": means.columns[1],
            "pymoo": _listed(f"{ratio:.1%}" for ratio in on_paper[pymoo]),
            "improved": f"{on_paper[redrawing]:.1%}",
            "pymoo_larger": _listed(f"{ratio:.0%}" for ratio in on_larger[pymoo]),
            "improved_larger": f"{on_larger[redrawing]:.0%}",
            "weighted_larger": f"{on_larger['Weighted sums']:.0%}",
        }

    def _zdt(self) -> dict[str, object]:
        medians = self._stored("studies/zdt").pivot_table("igd", "problem", "algorithm", "median")
        against = medians[IMPROVED] / medians[WITH]
        recomputed = (medians[NDX_RECOMPUTED] / medians[WITH_NDX]).drop("ZDT4")
        without = (medians[WITHOUT] / medians[IMPROVED])[["ZDT1", "ZDT2", "ZDT3"]]
        self._premise("it is ahead on all ZDT problems but ZDT4", list(against.index[against >= 1]) == ["ZDT4"])
        self._premise("recomputing helps on the others", recomputed.max() < 1)
        return {
            "from_pymoo": f"{abs(medians[WITH] / medians['pymoo, matched'] - 1).max():.0%}",
            "without_exchange": f"{without.min():.0f} to {without.max():.0f}",
            "zdt4": f"{against['ZDT4']:.0f}",
            "recomputing": f"{1 - recomputed.max():.0%} to {1 - recomputed.min():.0%}",
        }

    def _audit(self) -> dict[str, object]:
        checked, steps = audit.check_table6(PAPERS_MODEL), audit.one_gene_steps()
        moves, stuck, mixed = audit.moves_that_match(steps), audit.misfit_orders(), audit.technologies_by_gene()
        matches = moves.groupby(["from_plan", "to_plan"])["matches"].sum()
        printed_average = 1e4 * paper_table("table5")["cost_average_1e4"].max()
        highest = audit.highest_cost(self.experiment.problem)
        by_distance = audit.highest_cost(load_paper(transport="distance"))
        self._premise("three steps contradict Table 3", list(steps["contradicts"]) == [True] * 3)
        self._premise("the printed average is above the dearest plan", printed_average > highest)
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
            "dearest": _yuan(highest),
            "dearest_by_distance": _yuan(by_distance),
        }

    def _exact(self) -> dict[str, object]:
        problem, queued = self.experiment.problem, self._stored("last_delivery_front")
        front = solve(problem, "exact")
        waits = {f"{front.plan(end).last_delivery:.1f}" for end in (0, -1)}
        self._premise("both ends of the front have one last delivery", len(waits) == 1)
        (cheapest, slowest), (highest, fastest) = self.experiment.exact[[0, -1]]
        mantissa, exponent = f"{claims.count_plans(problem):.1e}".split("e")
        return {
            "points": len(self.experiment.exact),
            "plans": [mantissa, str(int(exponent))],
            "cheapest": _yuan(cheapest),
            "dearest": _yuan(highest),
            "slowest": f"{slowest:.1f}",
            "fastest": f"{fastest:.1f}",
            "last_delivery": max(waits),
            "queued_points": len(queued),
            "soonest": f"{queued['time_h'].min():.1f}",
            "extra": f"{queued['cost'].max() / queued['cost'].min() - 1:.1%}",
        }


def _rows(shown: pd.DataFrame) -> list[list[str]]:
    return [list(shown.columns), *shown.astype(str).to_numpy().tolist()]


def _leads(table: pd.DataFrame) -> dict[str, object]:
    """From `specification.lead`."""
    return {
        "ahead": int((table["verdict"] == "better").sum()),
        "behind": int((table["verdict"] == "worse").sum()),
        "most_ahead": f"{table['effect'].max():.2f}",
        "most_behind": f"{-table['effect'].min():.2f}",
    }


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


def draw(root: Path) -> None:
    """Write the article's figures to `root`/build/article/figures."""
    experiment = Experiment.load(root)
    grid = load_result(root, "studies/choices")
    total, queued = (solve(experiment.problem, "exact", time=time) for time in ("total", "last-delivery"))
    pictures = {
        "figure5": reproduction.figure5(experiment),
        "choices": studies.curve(grid[grid["instances"] == sensitivity.PAPER]),
        "audit_points": reproduction.table6_audit(audit.check_table6(PAPERS_MODEL), total),
        "last_delivery": reproduction.last_delivery(total, queued),
    }
    for name, picture in pictures.items():
        picture.without_note().save(root / "build" / "article", name)


if __name__ == "__main__":
    try:
        write(shipped.ROOT)
        draw(shipped.ROOT)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
