"""The runs that the playground shows: one seed in full, or the spread over many."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.plan import Plan
from ...errors import check_whole
from ...solvers import genetic
from ...solvers.pairs import Array
from ..indicators import Scorer, over_run
from ..runs import executor
from ..stats import BETTER, WORSE, judge
from .setup import COLOURS, SIDES, Setup, SolvedInstance, as_literal

FINDINGS = {BETTER: "the right is better", WORSE: "the left is better"}
MANY_SEEDS = 30
SAMPLED_GENERATIONS = 50  # at which each of many seeds is scored


class Track(NamedTuple):
    """One run."""

    scores: Array  # generations × members × (cost, time)
    ratios: Array  # the hypervolume ratio of each generation


class Spread(NamedTuple):
    """The runs of seeds 0 to MANY_SEEDS - 1."""

    generations: Array  # those that were scored, from the first to the last
    ratios: dict[str, Array]  # for each side, seeds × those generations

    @property
    def verdict(self) -> str:
        """The two sides compared seed by seed, over the whole run and at its end."""
        left, right = (self.ratios[side].round(9) for side in SIDES)
        if not left.any() and not right.any():
            return (
                f"All {len(left)} seeds on both sides end beyond the reference point, and so score 0 however near they "
                "came. That cannot tell the two apart: try more generations, or a smaller instance."
            )
        means = [[over_run(self.generations + 1, run) for run in side] for side in (left, right)]
        scores = {"Over the whole run": np.array(means), "At the end": np.array([left[:, -1], right[:, -1]])}
        tests = judge({when: both[1] - both[0] for when, both in scores.items()}, ["when"])
        sentences = []
        for (when, both), verdict in zip(scores.items(), tests["verdict"], strict=True):
            first, second = (f"{mean:.3f}" for mean in both.mean(axis=1))
            finding = "the two are level" if first == second else FINDINGS.get(verdict, "no difference is detected")
            sentences.append(f"{when}, {finding} ({first} on the left, {second} on the right).")
        return f"{' '.join(sentences)} These are mean hypervolume ratios of {len(left)} seeds."


@dataclass(frozen=True)
class Race:
    instance: SolvedInstance
    setup: Setup

    def track(self, side: str, seed: int) -> Track:
        scores = self._scores(side, seed)
        return Track(scores, self._ratios(scores))

    def spread(self) -> Spread:
        last = self.setup.shared["generations"]
        # Closer together at the start, where the curves are steep.
        generations = np.unique(np.rint(last * np.linspace(0, 1, SAMPLED_GENERATIONS) ** 2).astype(int))

        def sample(side: str, seed: int) -> Array:
            return self._ratios(self._scores(side, seed)[generations])

        ratios = {}
        with executor() as pool:
            for side in SIDES:
                ratios[side] = np.array(list(pool.map(sample, [side] * MANY_SEEDS, range(MANY_SEEDS))))
        return Spread(generations, ratios)

    def plan(self, side: str, seed: int, generation: int, member: int) -> Plan:
        """The plan behind one point. Genes are not kept, so the run is repeated up to that generation."""
        problem = self.instance.problem
        settings = replace(genetic.Settings(**self.setup.options(side)), generations=generation)
        return Plan(problem, genetic.last_plans(problem.pairs, settings, seed)[member])

    def drawing_code(self) -> list[str]:
        """Python that draws the fronts `left` and `right` of `problem`."""
        best = "exact front" if self.instance.best.exact else "best known front"
        lines = [f'plt.step(*pr.solve(problem, time="total").points.T, where="post", color="black", label="{best}")']
        for side in SIDES:
            look = f'"o", color="{COLOURS[side]}", label={as_literal(self.setup.ideas(side).label)}'
            lines.append(f"plt.plot(*{side}.points.T, {look})")
        return [*lines, 'plt.gca().set(xlabel="Cost", ylabel="Total time (h)")', "plt.legend();"]

    def _scores(self, side: str, seed: int) -> Array:
        check_whole("seed", seed, 0)
        return genetic.all_scores(self.instance.problem.pairs, genetic.Settings(**self.setup.options(side)), seed)

    def _ratios(self, scores: Array) -> Array:
        scorer = Scorer(self.instance.best.points)
        return np.array([scorer.hv_ratio(population) for population in scores])
