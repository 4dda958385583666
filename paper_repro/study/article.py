"""The numbers of the article and the README, read from the stored results.

`python -m paper_repro.study.article` writes them to docs/article/numbers.json, where Typst finds them.
It also draws the article's figures without their notes, since the article gives its settings once.
Words such as "ahead" cannot be computed, so each stands on a premise, and nothing is written if one is false.
"""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.solve import solve
from ..errors import InputError
from ..instances import load_paper, paper_table
from ..options import GeneticOptions, ModelOptions
from ..utils import shipped
from . import ablation, audit, captions, claims, factorial, paper_tables, predictions, rivals, sensitivity, speed
from .algorithms import IMPROVED, NDX_RECOMPUTED, WITH, WITH_NDX, WITHOUT
from .experiment import Experiment
from .figures import reproduction, studies
from .stats import BETTER, NOT_DETECTED, WORSE
from .storage import load_result
from .suite import load_suite

PAPERS_MODEL = ModelOptions(oversize="relax")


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
            "suite": self._suite(),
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
        self._premise(
            "the runs are under the main interpretation", captions.is_main_interpretation(experiment.settings)
        )
        self._premise("the model has its defaults", problem.model_options == PAPERS_MODEL)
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
        least = experiment.fronts.groupby("algorithm")["time_h"].min()
        self._premise("the baseline has the lower optimal time in Table 5", least[WITHOUT] < least[IMPROVED])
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
        tests = ablation.against_baselines(runs, speed.CRITERIA).groupby("contrast")["verdict"].agg(set)
        self._premise("every measure is better than without exchange", tests[WITHOUT] == {BETTER})
        self._premise("every measure is worse than with exchange", tests[WITH] == {WORSE})
        said = claims.published_changes()
        changes = ablation.against_baselines(runs, claims.AVERAGES).set_index(["contrast", "measure"])["effect"][
            WITHOUT
        ]
        self._premise(
            "both averages fall, by less than printed", all(said[m] < changes[m] < 0 for m in claims.AVERAGES)
        )
        optima = claims.compare_optima(runs).groupby("contrast")["verdict"].agg(set)
        self._premise("both optima are better than without exchange", optima[WITHOUT] == {BETTER})
        means = runs.groupby("algorithm")["epsilon"].mean()
        return {
            "table": _rows(claims.side_by_side(claims.verdicts(self.experiment, runs))),
            "seeds": runs["seed"].nunique(),
            "repeats": runs["seed"].nunique() // claims.PAPERS_RUNS,
            "improved": f"{means[IMPROVED]:.2%}",
            "without_exchange": f"{means[WITHOUT]:.2%}",
            "with_exchange": f"{means[WITH]:.2%}",
            "printed_cost_fall": f"{-said['mean_cost']:.1f}%",
            "printed_time_fall": f"{-said['mean_time']:.1f}%",
            "printed_seconds_fall": f"{-said['seconds']:.1f}%",
            "near": f"{speed.NEAR_EPSILON:.0%}",
            "near_ratio": f"{speed.NEAR_RATIO:g}",
            "early": GeneticOptions(**self.experiment.settings).generations // speed.EARLY,
            "exact_average": _yuan(claims.cheapest_alone(self.experiment)["exact_average"]),
        }

    def _changes(self) -> dict[str, object]:
        runs, settings = self._stored("change_runs"), sensitivity.one_at_a_time(sensitivity.Setting())
        main, technology, redrawn, penalised = (settings[name] for name in sensitivity.DRAWN)
        verdicts = sensitivity.lead(runs, IMPROVED, WITHOUT, "epsilon_over_run")["verdict"].droplevel("instance")
        found = list(verdicts.loc[[technology, redrawn, penalised]])
        self._premise("the three changes keep, reverse and erase the lead", found == [BETTER, WORSE, NOT_DETECTED])
        ends = runs.pivot_table("epsilon", sensitivity.CHOICES, "algorithm").loc[technology]
        near = runs.pivot_table("generations_to_hv_ratio", sensitivity.CHOICES, "algorithm", "median").loc[technology]
        return {
            "seeds": runs["seed"].nunique(),
            "all_within": f"{ends.max():.2%}",
            "generations": f"{near[IMPROVED]:g}",
            "baseline_generations": f"{near[WITHOUT]:g}",
            "moved": f"{sensitivity.share_moved(self.experiment.problem, main):.0%}",
            "moved_by_technology": f"{sensitivity.share_moved(self.experiment.problem, technology):.0%}",
        }

    def _counts(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Return the counts by prediction and measure, and check the prediction that holds everywhere."""
        counts = predictions.count(runs).set_index(["prediction", "measure"]).sort_index()
        exchanging = counts.loc[["over_improved", "over_baseline"], list(speed.SPEED), :]
        self._premise("NSGA-II with exchange is nowhere slower", not exchanging["behind"].any())
        return counts

    def _grid(self) -> dict[str, object]:
        runs = self._stored("studies/choices")
        counts = self._counts(runs)
        nearest, other, over_improved, over_baseline = (
            counts.loc[names].groupby("measure").sum().loc[list(speed.SPEED)]
            for names in (["nearest"], ["redraw", "penalty"], ["over_improved"], ["over_baseline"])
        )
        for name, table in {
            "the first prediction": nearest,
            "the third": pd.concat([over_improved, over_baseline]),
        }.items():
            self._premise(
                f"{name} holds in most settings by every measure", (2 * table["ahead"] > table["settings"]).all()
            )
        self._premise("it seldom leads otherwise", (5 * other["ahead"] < other["settings"]).all())
        self._premise("it is otherwise more often behind", (other["ahead"] < other["behind"]).all())
        return {
            "settings": int(over_improved["settings"].iloc[0]),
            "seeds": runs["seed"].nunique(),
            "nearest": _tally(nearest.loc["epsilon_over_run"]),
            "nearest_by_any": _span(nearest["ahead"]),
            "nearest_most_behind": int(nearest["behind"].max()),
            "nearest_at_the_end": _tally(counts.loc["nearest", "epsilon"]),
            "other": _tally(other.loc["epsilon_over_run"]),
            "over_improved": int(over_improved["ahead"]["epsilon_over_run"]),
            "over_baseline": int(over_baseline["ahead"]["epsilon_over_run"]),
        }

    def _suite(self) -> dict[str, object]:
        runs = self._stored("studies/choices_suite")
        counts = self._counts(runs).xs("epsilon_over_run", level="measure")
        leads = sensitivity.lead(runs, IMPROVED, WITHOUT, "epsilon_over_run").reset_index()
        broken = leads[(leads["repair"] == "nearest") & (leads["verdict"] == WORSE)]
        self._premise(
            "the first prediction breaks only under a polynomial step", set(broken["mutation"]) == {"polynomial"}
        )
        choices = {name: problem.pairs.choices.mean() for name, problem in load_suite().items()}
        return {
            "instances": runs["instance"].nunique(),
            "settings": len(sensitivity.FEW_SETTINGS),
            "seeds": runs["seed"].nunique(),
            "nearest": _tally(counts.loc["nearest"]),
            "other": _tally(counts.loc[["redraw", "penalty"]].sum()),
            "over_improved": _tally(counts.loc["over_improved"]),
            "printers": f"{broken['instance'].map(choices).min():.0f}",
            "papers_printers": f"{choices[sensitivity.PAPER]:.1f}",
        }

    def _ideas(self) -> dict[str, object]:
        runs = self._stored("studies/ideas")
        gains = ablation.crossover_gains(runs).loc["printer, rounded, polynomial"]
        steps = pd.concat(ablation.contrasts(runs, ablation.IDEAS, measure) for measure in speed.AT_THE_END)
        crowding = steps[steps["contrast"].isin(["then recomputing", "then Eq. 13"])]
        self._premise("crowding has no detected effect", set(crowding["verdict"]) == {NOT_DETECTED})
        self._premise("the exchange alone helps most", 0 < gains["spread"] < gains["both"] < gains["exchange"])
        return {"seeds": runs["seed"].nunique(), **{name: f"{gain:.2f}" for name, gain in gains.drop("sum").items()}}

    def _sizes(self) -> dict[str, object]:
        runs = self._stored("studies/sizes")
        verdicts = factorial.effects(runs).query("score == 'epsilon'").groupby("contrast")["verdict"]
        without, exchanging = (verdicts.get_group(f"Improved − {baseline}") for baseline in (WITHOUT, WITH))
        self._premise("it is ahead of NSGA-II with exchange at no size", BETTER not in set(exchanging))
        return {
            "sizes": _listed(runs["orders"].unique()),
            "instances": runs["instance"].nunique(),
            "conditions": len(without),
            "ahead": int((without == BETTER).sum()),
            "behind": int((without == WORSE).sum()) or "none",
            "behind_exchange": int((exchanging == WORSE).sum()),
        }

    def _rivals(self) -> dict[str, object]:
        runs = self._stored("studies/rivals")
        means = runs.pivot_table("epsilon", "algorithm", "instance", sort=False)
        on_paper, on_larger = (means[instance] for instance in means)
        pymoo = ["SMS-EMOA", "MOEA/D"]
        self._premise("it is behind both on the larger instance", on_larger[rivals.REDRAWING] > on_larger[pymoo].max())
        return {
            "seeds": runs["seed"].nunique(),
            "larger": means.columns[1],
            "pymoo": _listed(f"{each:.2%}" for each in on_paper[pymoo]),
            "improved": f"{on_paper[rivals.REDRAWING]:.2%}",
            "pymoo_larger": _listed(f"{each:.2%}" for each in on_larger[pymoo]),
            "improved_larger": f"{on_larger[rivals.REDRAWING]:.2%}",
            "weighted_larger": f"{on_larger['Weighted sums']:.2%}",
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
        self._premise("the printed average is above the most expensive plan", printed_average > highest)
        self._premise("it is not so with transport by distance", printed_average < by_distance)
        clue = audit.clues()
        self._premise(
            "random plans break as many constraints",
            abs(clue["random_broken"] - checked["infeasible_orders"].mean()) < clue["random_broken_sd"],
        )
        return {
            "below_random": f"{clue['least_below_random']:.1f} to {clue['most_below_random']:.1f}",
            "cheapest_printer": int(clue["cheapest_printer"]),
            "on_cheapest": f"{clue['genes_on_cheapest']} of the {clue['genes']}",
            "by_chance": f"{clue['genes_by_chance']:g}",
            "by_one": f"{clue['changes_by_one'] - clue['jump_by_one']} of the {clue['changes'] - clue['jump']}",
            "jump": int(clue["jump"]),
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
            "highest": _yuan(highest),
            "highest_by_distance": _yuan(by_distance),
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
            "highest": _yuan(highest),
            "slowest": f"{slowest:.1f}",
            "fastest": f"{fastest:.1f}",
            "last_delivery": max(waits),
            "queued_points": len(queued),
            "soonest": f"{queued['time_h'].min():.1f}",
            "extra": f"{queued['cost'].max() / queued['cost'].min() - 1:.1%}",
        }


def _rows(shown: pd.DataFrame) -> list[list[str]]:
    return [list(shown.columns), *shown.astype(str).to_numpy().tolist()]


def _tally(counts: pd.Series) -> str:
    return f"ahead in {counts['ahead']} of {counts['settings']} and behind in {counts['behind'] or 'none'}"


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
        "choices": studies.curve(grid),
        "convergence": reproduction.convergence_by_change(load_result(root, "change_curves"), ""),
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
