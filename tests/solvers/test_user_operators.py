"""Crossover and mutation written by the reader."""

import random
import types

import numba
import numpy as np
import pytest

import paper_repro as pr
from paper_repro.paper import model, nsga2
from paper_repro.study.indicators import Scorer
from paper_repro.study.runs import Run
from tests.oracles import assert_real_plans, expected_front

CHOICE = 0


def uniform(first, second, rng):
    swapped = rng.random(len(first)) < 0.5
    first[swapped], second[swapped] = second[swapped], first[swapped]


def redraw_one(genes, low, high, rng):
    i = rng.integers(0, len(genes))
    genes[i] = rng.integers(int(low[i]), int(high[i]) + 1)


def unseeded(genes, low, high, rng):
    genes[random.randrange(len(genes))] = np.random.randint(6)  # noqa: NPY002


def all_to_choice(genes, low, high, rng):
    genes[:] = CHOICE


def test_plain_and_jitted_functions_give_one_run_that_nears_the_exact_front(paper):
    plain, jitted, other = (
        pr.solve(paper, "improved", crossover=crossover, mutation=redraw_one, seed=seed)
        for crossover, seed in ((uniform, 0), (numba.njit(uniform), 0), (uniform, 1))
    )
    assert np.array_equal(plain.assignment(5), jitted.assignment(5)) and np.array_equal(plain.points, jitted.points)
    assert Scorer(expected_front("total")).hv_ratio(other.points) > 0.99
    assert plain.solver == "nsga2 with uniform and dynamic crowding (mutation=redraw_one)"
    assert_real_plans(plain)
    assert "Dispatcher" not in str(nsga2.evolve.signatures)  # the loop is not compiled again for each function


def test_a_seed_repeats_even_if_the_operator_passes_over_rng(paper):
    first, again, other = (pr.solve(paper, "nsga2", mutation=unseeded, generations=9, seed=seed) for seed in (0, 0, 1))
    assert first.points.tolist() == again.points.tolist() != other.points.tolist()


@pytest.mark.parametrize(("choice", "printer"), [(-1e300, 0), (0.6, 1), (1e300, 2)])
def test_genes_are_clipped_and_rounded_and_a_changed_global_takes_effect(choice, printer, monkeypatch):
    monkeypatch.setitem(globals(), "CHOICE", choice)
    figures = np.tile(np.arange(3) != printer, (30, 1))
    front = pr.solve(pr.Problem.from_arrays(figures, figures), "nsga2", mutation=all_to_choice, generations=1)
    assert front.assignment(0).tolist() == [printer] * 30


def test_mutation_is_called_once_for_every_child(capfd):
    def report(genes, low, high, rng):
        print(low[0], high[0], high[1])

    problem = pr.Problem.from_arrays(np.ones((2, 3)), np.ones((2, 3)), eligible=[[1, 1, 1], [0, 1, 0]])
    pr.solve(problem, "nsga2", mutation=report, mutation_rate=0, population=3, generations=2)
    assert capfd.readouterr().out == "0.0 2.0 0.0\n" * 6


def not_a_number(first, second, rng):
    second[-1] = np.nan


def endless(genes, low, high, rng):
    genes[0] = np.inf


def widens(genes, low, high, rng):
    high[0] = 99


def overruns(first, second, rng):
    first[len(first)] = 0


@pytest.mark.parametrize(
    ("role", "function", "message"),
    [
        ("crossover", not_a_number, "crossover not_a_number left a gene that is not a finite number"),
        ("mutation", endless, "mutation endless left a gene that is not a finite number"),
        ("crossover", overruns, "overruns.* raised IndexError"),
        ("mutation", widens, "mutation widens cannot be compiled"),
        ("mutation", uniform, r"must be a function \(genes, low, high, rng\)"),
        ("crossover", lambda first, second, rng: (second, first), "work in place without a result"),
        ("crossover", lambda first, second, rng: pr.load_paper(), "cannot be compiled"),
        ("crossover", print, "cannot be compiled"),
        ("crossover", 3, "unless it is a function, must be one of 'sbx', 'ndx'"),
    ],
)
def test_a_faulty_operator_gets_a_clear_error(paper, role, function, message):
    with pytest.raises(pr.InputError, match=message):
        pr.solve(paper, "improved", **{role: function})


@pytest.mark.parametrize(("module", "name"), [(nsga2, "ndx_spread"), (nsga2, "cross"), (model, "cost")])
def test_a_patched_kernel_is_not_ignored_in_silence(paper, monkeypatch, module, name):
    monkeypatch.setattr(module, name, lambda rng: 1.0)
    with pytest.raises(pr.InputError, match=f"{name} was replaced"):
        pr.solve(paper, "improved")


def test_a_stored_run_is_known_by_its_operators_code(paper, monkeypatch):
    keys = [Run(paper, "nsga2", 0, {"mutation": f}).key for f in (all_to_choice, numba.njit(all_to_choice), unseeded)]
    monkeypatch.setitem(globals(), "CHOICE", 1)
    assert keys[0] == keys[1] != keys[2] and Run(paper, "nsga2", 0, {"mutation": all_to_choice}).key != keys[0]


def in_a_comprehension(genes, low, high, rng):
    genes[:] = np.array([CHOICE + 0.0 for _ in range(len(genes))])


def in_an_inner_function(genes, low, high, rng):
    def choice():
        return CHOICE

    genes[:] = choice()


sweep = types.ModuleType("sweep")


def from_a_module(genes, low, high, rng):
    genes[:] = sweep.CHOICE


@pytest.mark.parametrize("mutation", [in_a_comprehension, in_an_inner_function, from_a_module])
def test_a_sweep_over_a_global_takes_effect_wherever_the_operator_reads_it(mutation, monkeypatch):
    problem, keys = pr.Problem.from_arrays([[1, 2]] * 30, [[2, 1]] * 30), set()
    for choice in (0, 1):
        monkeypatch.setitem(globals(), "CHOICE", choice if mutation is not from_a_module else 0)
        monkeypatch.setattr(sweep, "CHOICE", choice, raising=False)
        front = pr.solve(problem, "nsga2", mutation=mutation, population=4, generations=1)
        assert 30 * (1 + choice) in front.cost
        keys.add(Run(problem, "nsga2", 0, {"mutation": mutation}).key)
    assert len(keys) == 2
