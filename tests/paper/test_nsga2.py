import itertools
import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import paper_repro as pr
from paper_repro.instances import renumber
from paper_repro.options import CODINGS
from paper_repro.paper import nsga2
from paper_repro.paper.coding import make_coding
from paper_repro.paper.nsga2 import generator
from paper_repro.solvers import genetic
from paper_repro.solvers.genetic import PairGenes, Settings
from paper_repro.study.indicators import Scorer
from tests.oracles import assert_real_plans, assert_same_points, brute_front, expected_front, seeds, small_problem

SWITCHES = list(itertools.product(genetic.CROSSOVERS, genetic.CROWDINGS))


def population(points):
    """Each individual's one gene is its row."""
    n = len(points)
    return nsga2.Population(np.arange(n, dtype=float)[:, None], np.array(points, float), np.zeros(n, int), np.zeros(n))


def survivors(points, size, crowding):
    """The first rows of those who survive, in rising order, and their ranks and crowding."""
    pop = population(points)
    nsga2.survive(pop, len(points), Settings(population=size, crowding=crowding).rules)
    rows = np.argsort(pop.genes[:size, 0])
    kept = pop.genes[rows, 0].astype(int)
    assert len(set(kept)) == size and np.array_equal(pop.scores[rows], np.array(points)[kept])
    return list(kept), pop.rank[rows], pop.crowding[rows]


def plain_ranks(points):
    ranks, left = {}, set(range(len(points)))
    while left:
        beaten = {i for i in left for j in left if all(points[j] <= points[i]) and any(points[j] < points[i])}
        ranks |= dict.fromkeys(left - beaten, len(set(ranks.values())))
        left = beaten
    return np.array([ranks[i] for i in range(len(points))])


def plain_crowding(points, span, dynamic):
    distances = [math.inf]
    for gaps in abs(points[2:] - points[:-2]) / span:
        d, r = gaps.sum(), np.mean((gaps - gaps.sum()) ** 2)
        distances.append(d if not dynamic else math.inf if r >= 1 else d / math.log10(1 / r))
    return np.array([*distances, math.inf])


@given(seeds, st.integers(2, 15), st.integers(1, 5), st.sampled_from(list(genetic.ALL_CROWDINGS)))
def test_ranks_on_small_grids_match_brute_force_and_crowding_is_never_nan(seed, size, side, crowding):
    points = np.random.default_rng(seed).integers(0, [side, 4], (2 * size, 2))
    (kept, ranks, room), expected = survivors(points, size, crowding), plain_ranks(points)
    assert list(ranks) == list(expected[kept]) and sorted(ranks) == sorted(expected)[:size]
    assert (room >= 0).all()


@given(seeds, st.integers(2, 15), st.sampled_from(list(genetic.ALL_CROWDINGS)))
def test_thinning_matches_equations_12_and_13_recomputed_in_full(seed, size, crowding):
    points = np.sort(np.random.default_rng(seed).random((2 * size, 2)), axis=0) * [900, -3] + [0, 3]
    left, span = np.arange(2 * size), np.ptp(points, axis=0)
    if crowding.startswith("one-shot"):
        left = np.sort(np.argsort(plain_crowding(points, span, crowding == "one-shot-eq13"))[size:])
    while len(left) > size:
        left = np.delete(left, 1 + plain_crowding(points[left], span, crowding == "dynamic")[1:-1].argmin())
    kept, _, room = survivors(points, size, crowding)
    assert kept == list(left)
    if not crowding.startswith("one-shot"):
        assert room == pytest.approx(plain_crowding(points[left], span, crowding == "dynamic"))


@given(seeds, st.integers(2, 15))
def test_thinning_a_front_with_copies_matches_full_recomputation(seed, size):
    rng = np.random.default_rng(seed)
    distinct = np.sort(rng.random((size + 1, 2)), axis=0) * [900, -3] + [0, 3]
    points, left = distinct[np.sort([0, size, *rng.integers(size + 1, size=2 * size - 2)])], np.arange(2 * size)
    while len(left) > size:
        crowding = plain_crowding(points[left], np.ptp(points, axis=0), False)
        left = np.delete(left, 1 + crowding[1:-1].argmin())
    assert survivors(points, size, "recomputed")[0] == list(left)


def test_equation_13_by_hand():
    assert nsga2.dynamic_distance(0.1, 0.1) == pytest.approx(0.2 / 2)  # R = 0.01
    assert nsga2.dynamic_distance(0.0, 0.0) == 0
    assert nsga2.dynamic_distance(1.0, 1.0) == math.inf


def test_equal_individuals_keep_their_order():
    assert survivors([[1, 1]] * 8, 4, "one-shot")[0] == [0, 5, 6, 7]  # the ends stay; the earliest go


@pytest.mark.parametrize(("real", "expected"), [(False, [5, 2, 3, 7, 0, 0]), (True, [4.8, 2.2, 2.5, 7, 0, 0])])
def test_children_are_clipped_and_rounded_to_nearest(real, expected):
    genes = np.array([4.8, 2.2, 2.5, 22, -14, 0.9])  # the last gene has one choice
    nsga2.clip_and_round(genes, make_coding([0] * 6, [7] * 5 + [0], real=real))
    assert genes.tolist() == expected


@pytest.mark.parametrize(
    ("crossover", "spread"),
    [("ndx", stats.halfnorm(scale=1.481).cdf), ("sbx", lambda a: np.where(a <= 1, a**6 / 2, 1 - a**-6 / 2))],
)
def test_children_keep_the_mean_and_spread_as_equations_9_to_11_say(crossover, spread):
    first, second = np.full(50_000, 6.0), np.tile([2.0, 6.0], 25_000)
    nsga2.cross(
        first, second, Settings(crossover=crossover, sbx_index=5).rules, generator(0), np.empty(len(first), "u4")
    )
    a = (first[::2] - 4) / 2
    assert first[::2] + second[::2] == pytest.approx(8) and set(first[1::2]) == set(second[1::2]) == {6}
    assert stats.kstest(abs(a), spread).pvalue > 0.01
    assert np.mean(a > 0) == pytest.approx(0.5, abs=0.01) and abs(np.corrcoef(a > 0, abs(a))[0, 1]) < 0.02


def test_each_gene_is_crossed_at_the_crossed_share():
    first, second = np.full(20_000, 6.0), np.full(20_000, 2.0)
    nsga2.cross(first, second, Settings(crossed_share=0.3).rules, generator(0), np.empty(len(first), "u4"))
    assert np.mean(first != 6) == pytest.approx(0.3, abs=0.01) and np.array_equal(first == 6, second == 2)


@pytest.mark.parametrize("rate", [0.0, 0.05, 0.6, 1.0])
def test_each_gene_mutates_at_the_rate(rate):
    children = np.full((20_000, 5), 9.0)  # a value that no redraw can give
    coding = make_coding([0] * 5, [3] * 5, real=False, start=range(0, 21, 4), eligible=[0, 1, 2, 3] * 5)
    nsga2.mutate(children, coding, Settings(mutation_rate=rate).rules, generator(0))
    for gene in children.astype(int).T:
        assert np.bincount(gene)[:4] / 20_000 == pytest.approx([rate / 4] * 4, rel=0.2)


@pytest.mark.parametrize("crossover", genetic.CROSSOVERS)
def test_without_exchange_the_first_child_stays_on_the_first_parents_side(crossover):
    first, second = np.full(999, 6.0), np.full(999, 2.0)
    nsga2.cross(
        first, second, Settings(crossover=crossover, swap=False).rules, generator(0), np.empty(len(first), "u4")
    )
    assert first.min() > 4 > second.max()


def test_one_gene_mutation_changes_one_gene_of_a_child_at_the_rate():
    children = np.full((40_000, 5), 9.0)
    settings = Settings(mutation="one-gene", mutation_rate=0.2)
    nsga2.mutate(children, make_coding([0] * 5, [3] * 5, real=True), settings.rules, generator(0))
    assert (children != 9).sum(axis=1).max() == 1 and (children != 9).mean(axis=0) == pytest.approx([0.04] * 5, rel=0.1)


@pytest.mark.parametrize(("given", "n"), [({}, 21), ({"mutation_index": 5}, 6), ({"mutation_index": 0}, 1)])
def test_polynomial_mutation_steps_by_debs_delta_times_the_range(given, n):
    children, settings = np.ones((20_000, 1)), Settings(mutation="polynomial", mutation_rate=1, **given)
    nsga2.mutate(children, make_coding([-2], [8], real=True), settings.rules, generator(0))
    delta = (children[:, 0] - 1) / 10
    assert stats.kstest(delta, lambda d: np.where(d < 0, (1 + d) ** n / 2, 1 - (1 - d) ** n / 2)).pvalue > 0.01


@given(seeds, st.booleans())
def test_a_gene_that_names_an_ineligible_printer_moves_to_the_nearest_and_the_lower_on_a_tie(seed, real):
    problem = small_problem(seed, most_printers=9)
    before = np.random.default_rng(seed).uniform(-2, 11, problem.n_orders)
    meaning, genes = PairGenes(problem.pairs, by_printer=True, real=real), before.copy()
    nsga2.clip_and_round(genes, meaning.coding)
    nsga2.move_to_nearest(genes, meaning.coding)
    printers = problem.pairs.printer[meaning.plans(genes)]
    for old, new, printer, fits in zip(
        before.clip(0, problem.n_printers - 1), genes, printers, problem.eligible, strict=True
    ):
        assert printer == min(np.flatnonzero(fits), key=lambda j: (abs(j - round(old)), j))
        assert new == (old if real and fits[round(old)] else printer)


@pytest.mark.parametrize("real", [False, True])
def test_a_redrawn_gene_takes_each_eligible_printer_alike_and_an_eligible_one_stays(real):
    problem = pr.Problem.from_arrays(np.ones((3, 5)), np.ones((3, 5)), eligible=[[0, 1, 1, 0, 1]] * 3)
    coding, rng = PairGenes(problem.pairs, by_printer=True, real=real).coding, generator(0)
    children = np.tile([2.6, -7, 2.4], (3000, 1))  # ineligible, ineligible once it is clipped, and eligible
    for genes in children:
        nsga2.redraw_ineligible(genes, coding, rng)
    for gene in children.T[:2]:
        assert np.bincount(gene.astype(int)) == pytest.approx([0, 1000, 1000, 0, 1000], rel=0.1)
    assert set(children[:, 2]) == {2.4}


@given(seeds)
def test_renumbering_changes_no_plan(seed):
    problem = small_problem(seed, most_printers=5)
    renumbered = renumber(problem, "random", seed)
    rows = renumbered.printers["id"].astype(int)
    for name in ("cost", "print_time", "travel_time", "eligible"):
        assert np.array_equal(getattr(renumbered, name), getattr(problem, name)[:, rows])
    assert_same_points(pr.solve(renumbered, "exact", time="last-delivery").points, brute_front(problem, "last"))


# Mean hypervolume ratio and its standard deviation over 40 seeds of a separate implementation.
@pytest.mark.parametrize(
    ("coding", "real_genes", "mutation", "expected"),
    [
        ("index", False, "redraw", [(0.9990, 0.0010), (0.9992, 0.0009), (1.0000, 0.0001)]),
        ("index", False, "one-gene", [(0.988, 0.007), (0.983, 0.011), (0.77, 0.07)]),
        ("index", True, "polynomial", [(0.95, 0.06), (0.975, 0.019), (0.22, 0.13)]),
        ("printer", False, "polynomial", [(0.87, 0.08), (0.98, 0.03), (0.57, 0.14)]),
    ],
)
def test_the_readings_agree_with_a_separate_implementation(paper, coding, real_genes, mutation, expected):
    score, interpretation = (
        Scorer(expected_front("total")),
        {"coding": coding, "real_genes": real_genes, "mutation": mutation},
    )
    for (solver, swap), (mean, sd) in zip(
        [("improved", True), ("nsga2", True), ("nsga2", False)], expected, strict=True
    ):
        ratios = [
            score.hv_ratio(pr.solve(paper, solver, swap=swap, seed=seed, **interpretation).points) for seed in range(40)
        ]
        assert np.mean(ratios) == pytest.approx(mean, abs=3 * np.hypot(sd, np.std(ratios)) / 40**0.5)


@given(seeds, st.sampled_from(CODINGS), st.booleans(), st.sampled_from(list(genetic.MUTATIONS)), st.booleans())
def test_every_reading_gives_real_plans(seed, coding, real_genes, mutation, queued):
    options = {"coding": coding, "real_genes": real_genes, "mutation": mutation, "population": 9, "generations": 9}
    problem = small_problem(seed, most_printers=6)
    assert_real_plans(pr.solve(problem, "improved", time="last-delivery" if queued else "total", **options))


def test_a_tournament_prefers_rank_then_room():
    pop, rng = population(np.zeros((3, 2))), generator(0)
    pop.rank[:], pop.crowding[:] = [1, 0, 0], [9, 1, 2]
    wins = np.bincount([int(nsga2.tournament(pop, 3, rng)) for _ in range(9000)])
    assert wins == pytest.approx([1000, 3000, 5000], rel=0.1)


@given(seeds, st.integers(1, 200), st.sampled_from([1e-9, 1, 3, 1e6]))
def test_the_bucket_sort_is_numpys_stable_sort(seed, n, spread):
    points = np.random.default_rng(seed).lognormal(0, 3, (n, 2)).round() * spread
    assert list(nsga2.sort_by_cost(points)) == list(np.lexsort(points.T[::-1]))


@pytest.mark.parametrize(
    ("rules", "name"), [("IMPROVED", "improved"), ("WITHOUT_EXCHANGE", "nsga2"), ("WITH_EXCHANGE", "nsga2")]
)
def test_run_gives_the_fronts_of_table_5(paper, rules, name):
    front = nsga2.run(paper.cost, paper.print_time + paper.travel_time, getattr(nsga2, rules), seed=4)
    expected = pr.solve(paper, name, preset="paper", swap=rules != "WITHOUT_EXCHANGE", seed=4)
    assert_same_points(np.column_stack(front[:2]), expected.points)
    assert [pr.evaluate(paper, plan).cost for plan in front.printer] == pytest.approx(front.cost)


@pytest.mark.parametrize(
    ("cost", "time", "message"),
    [
        ([1, 2], [1, 2], "must be matrices"),
        ([[1, 2]], [[1], [2]], "must be matrices"),
        ([[1, np.nan]], [[1, 2]], "no NaN"),
        ([[1, 1], [np.inf, 1]], [[1, 1], [1, np.inf]], "row 1 may go to no printer"),
    ],
)
def test_run_refuses_matrices_that_make_no_problem(cost, time, message):
    with pytest.raises(ValueError, match=message):
        nsga2.run(cost, time)


@numba.njit
def two_parabolas(centres, genes, scores):
    for k in range(len(genes)):
        scores[k] = (genes[k, 0] - centres) ** 2 - 5


def test_the_loop_runs_on_a_real_valued_problem_from_outside():
    """The best trade-offs are the genes between the two centres."""
    coding = make_coding([-10], [10], real=True)
    pop, _ = genetic.optimise(two_parabolas, np.array([0.0, 2.0]), coding, Settings(generations=50), seed=0)
    assert np.sort(pop.genes[:, 0]) == pytest.approx(np.linspace(0, 2, 100), abs=0.12)
    with pytest.raises(ValueError, match="not a finite number"):
        genetic.optimise(two_parabolas, np.array([0.0, np.nan]), coding, Settings(), seed=0)


@given(seeds, st.sampled_from([2, 3, 7, 40]), st.sampled_from(SWITCHES), st.sampled_from(["total", "last-delivery"]))
def test_any_population_gives_real_plans_and_a_large_one_the_true_front(seed, population, switches, time):
    problem = small_problem(seed, most_orders=3)
    options = {"crossover": switches[0], "crowding": switches[1], "mutation_rate": 0.5, "generations": 60}
    front = pr.solve(problem, "nsga2", time=time, population=population, **options)
    assert not front.exact and len(front) <= population
    assert_real_plans(front)
    if population == 40:
        assert_same_points(front.points, brute_front(problem, time))


@pytest.mark.parametrize("solver", genetic.ALGORITHMS)
def test_both_algorithms_come_near_the_exact_front(paper, solver):
    score = Scorer(expected_front("total"))
    assert np.median([score.hv_ratio(pr.solve(paper, solver, seed=seed).points) for seed in range(20)]) >= 0.999


def test_a_seed_fixes_the_run_and_recording_changes_nothing(paper):
    first, again, other = (
        pr.solve(paper, "improved", seed=seed, generations=30, record=record)
        for seed, record in ((1, True), (1, False), (2, False))
    )
    assert np.array_equal(first.points, again.points) and not np.array_equal(first.points, other.points)
    assert np.array_equal(first.assignment(0), again.assignment(0))
    assert len(first.history) == 31 and again.history is None
    assert_same_points(first.history[-1], first.points)
    assert (np.diff([points.min(axis=0) for points in first.history], axis=0) <= 0).all()  # elitism


def test_the_switches_share_the_first_population_and_each_changes_the_run():
    problem = pr.generate(60, 20)
    fronts = [
        pr.solve(problem, "nsga2", crossover=crossover, crowding=crowding, population=20, record=True)
        for crossover, crowding in SWITCHES
    ]
    assert len({front.history[0].tobytes() for front in fronts}) == 1
    assert len({front.points.tobytes() for front in fronts}) == len(SWITCHES)
    assert np.array_equal(fronts[-1].points, pr.solve(problem, "improved", population=20).points)
    assert np.array_equal(fronts[0].points, pr.solve(problem, "nsga2", population=20).points)


@pytest.mark.parametrize(
    ("solver", "given", "spelt_out"),
    [
        ("nsga2", {}, {"swap": False}),
        ("improved", {}, {"swap": True}),
        ("nsga2", {"swap": True, "sbx_index": 2}, {"swap": True, "sbx_index": 2}),
        ("improved", {"mutation": "redraw"}, {"mutation": "redraw"}),
    ],
)
def test_the_paper_preset_is_the_headline_reading_and_other_keywords_win(paper, solver, given, spelt_out):
    headline = {"coding": "printer", "mutation": "polynomial"}
    front = pr.solve(paper, solver, generations=30, preset="paper", **given)
    assert np.array_equal(front.points, pr.solve(paper, solver, generations=30, **headline | spelt_out).points)


@pytest.mark.parametrize(
    ("solver", "preset", "message"),
    [("nsga2", "papers", "preset must be one of 'paper'"), ("auto", "paper", "one of 'improved', 'nsga2', not 'auto'")],
)
def test_a_preset_that_cannot_apply_is_refused(paper, solver, preset, message):
    with pytest.raises(pr.InputError, match=message):
        pr.solve(paper, solver, preset=preset)
