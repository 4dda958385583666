"""What `compare` returns: the long tables of its runs, and the statistics, tables and figures made from them."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from .. import migrations
from ..errors import InputError, check_choice
from ..plotting.style import Picture
from ..utils.staging import staged
from ..utils.text import card, counted
from . import paper_tables, ranking, storage
from .figures import reproduction
from .indicators import INDICATORS
from .ranking import Measure
from .results import Results
from .tables import save_table

RECORD = Path("data", "results", "comparison.json")
UNEQUAL = 1.05  # the ratio of two efforts from which it gets a remark


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Results):
    """The result of `compare`. `comparison["name"]` is its part for one instance.

    Attributes:
        runs: a row for each run: instance, algorithm, seed, hv_ratio, igd_plus, epsilon, evaluations, points and
            exact_points.
        convergence: the three indicators against evaluations. With a budget it has every algorithm that is counted,
            and otherwise those with the keyword `record=True`.
        fronts: a row for each point of each run, with its plan as the printers' ids.
        exact_front: the same for each reference front.
        running_times: the seconds of each run, not counting compilation.
        gaps: by instance, the proven gap of its reference front; 0 if that is exact.
        remarks: what would otherwise mislead a reader of the scores. Captions have them too.
    """

    exact_front: pd.DataFrame
    runs: pd.DataFrame
    fronts: pd.DataFrame
    convergence: pd.DataFrame
    running_times: pd.DataFrame
    gaps: dict[str, float]
    time: str = "total"
    evaluations: int | None = None
    models: dict[str, str] = field(default_factory=dict)  # by instance, its model in words
    departures: list[str] = field(default_factory=list)  # how our algorithms differ from Table 5's

    def __getitem__(self, instance: str) -> "Comparison":
        check_choice("instance", instance, self.instances)
        tables = {name: getattr(self, name) for name in storage.TABLES}
        own = {name: table[table["instance"] == instance].reset_index(drop=True) for name, table in tables.items()}
        return replace(self, **own, gaps={instance: self.gaps[instance]})

    @property
    def gap(self) -> float:  # type: ignore[override]
        return max(self.gaps.values())

    @property
    def remarks(self) -> list[str]:
        if len(self.instances) == 1:
            return [*self._of_reference(), *self._of_runs(), *self._of_effort(), *self.departures]
        where: dict[str, list[str]] = {}
        for instance in self.instances:
            for remark in self[instance]._of_runs():
                where.setdefault(remark, []).append(instance)
        remarks = [
            text if names == self.instances else f"On {', '.join(names)}: {text}" for text, names in where.items()
        ]
        if inexact := [
            f"{name} {gap:.2%}" if gap > 1e-4 else f"{name} 0.01%" for name, gap in self.gaps.items() if gap
        ]:
            remarks.insert(0, f"These reference fronts are not exact, but proven within: {', '.join(inexact)}.")
        return [*remarks, *self._of_effort(), *self.departures]

    def _of_effort(self) -> list[str]:
        effort, remarks = self.runs.groupby("algorithm", sort=False)["evaluations"].mean(), []
        if effort.max() > UNEQUAL * effort.min():
            efforts = ", ".join(f"{name} {count:,.0f}" for name, count in effort.dropna().items())
            remarks.append(f"The efforts are unequal, so a verdict may reflect only that. Evaluations: {efforts}.")
        if effort.isna().any():
            remarks.append(f"The evaluations of {' and of '.join(effort.index[effort.isna()])} are not counted.")
        return remarks

    @property
    def note(self) -> str:
        seeds = self.runs["seed"]
        sentences = [f"{counted(self.seeds, 'seed')} ({seeds.min()}{f' to {seeds.max()}' * (self.seeds > 1)})."]
        if self.time != "total":
            sentences.append("Time is the last delivery.")
        if self.evaluations:
            sentences.append(f"A run is scored on all that it evaluates within {self.evaluations:,} evaluations.")
        if len(self.instances) == 1:
            sentences.append(self.models.get(self.instances[0], self.caveat))
        return " ".join(filter(None, [*sentences, *self.remarks]))

    def summary(
        self, indicator: str = "epsilon", *, over_run: bool = False, target: float | None = None
    ) -> pd.DataFrame:
        """Return instances × algorithms as text, with significance marks and a last row of mean ranks.

        A mark says that an algorithm is better (+) or worse (−) than the first, that no difference was detected (=),
        or that there are too few observations (?). The table's `attrs["caption"]` explains it.

        Args:
            indicator: `"epsilon"`, `"hv_ratio"` or `"igd_plus"`.
            over_run: take its mean over the evaluations, not its final value.
            target: give the median evaluations until the indicator reaches this value.

        Raises:
            InputError: if `over_run` or `target` is given for a comparison without a budget.
        """
        table = ranking.summary(self, Measure(indicator, over_run, target))
        table.attrs["caption"] += f" {self.note}"
        return table

    def verdicts(
        self, indicator: str = "hv_ratio", *, over_run: bool = False, target: float | None = None
    ) -> pd.DataFrame:
        """Return the lead and a verdict for each pair of algorithms. The arguments are those of `summary`.

        The tests are Wilcoxon's, with Holm's correction. Their unit is the instance, or on one instance the seed.
        """
        return ranking.verdicts(self, Measure(indicator, over_run, target))

    def plot_convergence(self, indicator: str = "epsilon") -> Picture:
        """Return a Matplotlib figure of the indicator against evaluations, with a panel for each instance.

        Raises:
            InputError: if no run has a curve, for lack of a budget.
        """
        check_choice("indicator", indicator, INDICATORS)
        if self.convergence[["evaluations", indicator]].dropna().empty:
            raise InputError("no run has a convergence curve: give compare a budget, as in evaluations=10_000")
        return reproduction.convergence_by_instance(self, indicator)

    def table5(self) -> pd.DataFrame:
        """Return the quantities of the paper's Table 5 for each algorithm. This needs a single instance."""
        return paper_tables.table5_in_full(self)

    def table6(self, algorithm: str | None = None) -> pd.DataFrame:
        """Return up to eleven plans along the front of all an algorithm's runs; by default, the first one's."""
        return paper_tables.table6(self, self._named(algorithm))

    def figure5(self) -> Picture:
        """Return a Matplotlib figure of every run's front against the reference front."""
        return reproduction.figure5(self)

    def save(self, out: str | Path, algorithm: str | None = None) -> None:
        """Write the runs in `out`/data/results, and the tables and figures in `out`/figures.

        Tables come as CSV, Markdown and LaTeX. A single instance also gets Tables 5 and 6 and Figure 5.

        Args:
            out: the folder.
            algorithm: that of Table 6; by default the first.

        Raises:
            InputError: if `out` holds the results of `make reproduce`.
        """
        out = Path(out).expanduser()
        if (out / "data" / "results" / "settings.json").exists():
            raise InputError(f"{out} holds the results of the paper's experiment: choose another folder")
        record = {name: getattr(self, name) for name in ("gaps", "time", "evaluations", "models", "departures")}
        with staged(out) as stage:
            self.save_tables(stage)
            (stage / RECORD).write_text(json.dumps({"format": migrations.FORMAT} | record, indent=2) + "\n")
            paper_tables.save_verdicts(self, stage)
            self._save_summaries(stage)
            if self.convergence[["evaluations", "epsilon"]].notna().all(axis=1).any():
                self.plot_convergence().save(stage, "convergence")
            if len(self.instances) == 1:
                paper_tables.save_table5(self, stage)
                paper_tables.save_table6(self, self._named(algorithm), stage)
                self.figure5().save(stage, "figure5")

    def _save_summaries(self, out: Path) -> None:
        has_curves = self.evaluations and self.convergence["algorithm"].nunique() > 1
        for indicator in INDICATORS:
            for over_run in (False, True) if has_curves else (False,):
                table, name = self.summary(indicator, over_run=over_run), f"summary_{indicator}{'_over_run' * over_run}"
                means = Measure(indicator, over_run).of(self).groupby("instance", sort=False).mean()
                data = means.stack().reset_index(name=indicator)
                shown = table.rename_axis("Instance").reset_index(allow_duplicates=True)
                save_table(data, shown, table.attrs["caption"], out, name)

    @classmethod
    def load(cls, out: str | Path) -> "Comparison":
        """Return the comparison that `save` wrote in this folder, in this release or an earlier one.

        Raises:
            InputError: naming a file that is missing, cut short or damaged.
        """
        path = Path(out).expanduser() / RECORD
        tables = storage.load_tables(Path(out).expanduser())
        try:
            stored = json.loads(path.read_bytes()) if path.exists() else None
            comparison = cls(**tables, **migrations.comparison_record(stored, path))
        except (ValueError, TypeError, AttributeError) as error:
            raise storage.damaged(path, error) from None
        if list(comparison.gaps) != comparison.instances:
            raise storage.damaged(path, "it does not list the instances of runs.csv")
        return comparison

    def _named(self, algorithm: str | None) -> str:
        if algorithm is None:
            return self.algorithms[0]
        check_choice("algorithm", algorithm, self.algorithms)
        return algorithm

    def _overview(self) -> tuple[pd.DataFrame, str]:
        if len(self.instances) == 1:
            return paper_tables.show_table5(self), f"{len(self.algorithms)} algorithms. {self.note}"
        table = self.summary()
        return table.rename_axis("Instance").reset_index(allow_duplicates=True), table.attrs["caption"]

    def __repr__(self) -> str:
        table, caption = self._overview()
        return f"{table.to_string(index=False)}\n\n{caption}"

    def _repr_html_(self) -> str:
        table, caption = self._overview()
        return card("Comparison", [caption], table.to_html(index=False, classes="tex2jax_ignore mathjax_ignore"))
