"""The playground's logic, through its controls but without a browser."""

import itertools
import re
import warnings

import nbformat
import numpy as np
import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.paper import nsga2
from paper_repro.paper.nsga2 import generator
from paper_repro.solvers.genetic import Settings
from paper_repro.solvers.pareto import nondominated
from paper_repro.study.indicators import Scorer
from paper_repro.study.playground import Playground
from paper_repro.study.playground.controls import GENERATED, OWN, PAPER
from paper_repro.study.playground.race import Race, Spread
from paper_repro.study.playground.setup import Ideas
from tests.oracles import ROOT, assert_same_points
from tests.tables import EXAMPLES


@pytest.fixture
def playground(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # uploads are kept under it
    return Playground()


def on_screen(playground, side):
    """The population and its hypervolume ratio, from what was sent to the browser."""
    scene, generation = playground.stage.scene, playground.stage.generation
    sent = scene["sides"][side]
    scores = np.frombuffer(sent["scores"]).reshape(scene["last"] + 1, -1, 2)
    return scores[generation], np.frombuffer(sent["ratios"])[generation]


def assert_code_repeats_the_screen(playground):
    assert playground.message.value == ""
    names = {}
    with warnings.catch_warnings(action="ignore", category=pr.InputWarning):
        exec(playground.code, names)
    _, *drawn = names["plt"].gca().lines
    names["plt"].close()
    scorer = Scorer(pr.solve(names["problem"], "exact").points)
    for side, front in enumerate([names["left"], names["right"]]):
        population, ratio = on_screen(playground, side)
        assert_same_points(population[nondominated(*population.T)], front.points)
        assert np.array_equal(drawn[side].get_xydata(), front.points)
        assert ratio == pytest.approx(scorer.hv_ratio(front.points))


def switch(switches, ideas):
    for box, on in zip(switches.boxes, ideas, strict=True):
        box.value = on


def give(playground, kind, name, content):
    playground.controls.uploads[kind].value = ({"name": name, "size": len(content), "content": content},)


def test_it_opens_on_the_first_runs_of_table_5(playground):
    stored = pd.read_csv(ROOT / "data/results/runs.csv").set_index(["algorithm_name", "seed"]).hv_ratio
    assert [on_screen(playground, side)[1] for side in (0, 1)] == pytest.approx(
        stored.loc[["NSGA-II without exchange", "Improved NSGA-II"], 0]
    )
    assert on_screen(playground, 0)[0].shape == (100, 2)
    assert "Size limits waived: orders 1, 3, 34." in playground.notes.value


def test_each_combination_of_the_ideas_is_a_run_of_its_own_that_the_code_repeats(playground):
    playground.controls.dials["population"].box.value = 10  # so that crowding decides
    runs = set()
    for ideas in itertools.product([False, True], repeat=4):
        switch(playground.controls.left, ideas)
        assert_code_repeats_the_screen(playground)
        runs.add(playground.stage.scene["sides"][0]["scores"])
    assert len(runs) == 16


def test_every_control_changes_the_picture_and_the_code_follows(playground):
    controls = playground.controls
    dials = {"population": 33, "generations": 40, "crossover_rate": 0.55, "mutation_rate": 0.11, "sbx_index": 3}
    dials |= {"mutation_index": 7}
    others = {"repair": "redraw", "coding": "index", "real_genes": True, "mutation": "one-gene"}
    others |= {"alpha": 35, "beta": 9, "transport": "distance", "oversize": "skip", "rotate": True}
    changes = [(controls.numbering, "technology"), (controls.numbering, "random")]
    changes += [(controls.dials[name].box, value) for name, value in dials.items()]
    changes += [((controls.unclear | controls.model)[name], value) for name, value in others.items()]
    changes += [(controls.seed.slider, 7), (controls.source, GENERATED), (controls.orders, 12), (controls.printers, 9)]
    changes += [(controls.model["alpha"], 50), (controls.model["beta"], 1), (playground.stage, 5)]
    for widget, value in changes:
        before = on_screen(playground, 0)[0].tobytes()
        setattr(widget, "generation" if widget is playground.stage else "value", value)
        assert on_screen(playground, 0)[0].tobytes() != before
        assert_code_repeats_the_screen(playground)
    assert [controls.dials[name].box.value for name in dials] == list(dials.values())  # no slider rounded one


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("population", 1, "Population must be a whole number, 2 or more"),
        ("population", 50.5, "Population must be a whole number, 2 or more, not 50.5"),
        ("population", 10**6, "Population must be"),
        ("generations", -1, "Generations must be"),
        ("generations", 10**9, "from 0 to 5000"),
        ("mutation_rate", 2, "Mutation rate must be a finite number, from 0 to 1"),
        ("seed", -3, "Seed must be"),
        ("alpha", 0, "α must be a finite number, above 0"),
    ],
)
def test_a_bad_value_gets_a_message_and_the_last_picture_stays(playground, name, value, message):
    controls = playground.controls
    boxes = {name: dial.box for name, dial in controls.dials.items()} | controls.model | {"seed": controls.seed.box}
    before, good = (playground.stage.scene, playground.code), boxes[name].value
    boxes[name].value = value
    assert message in playground.message.value and (playground.stage.scene, playground.code) == before
    controls.left.boxes[0].value = True  # the bad value is still there
    controls.many_seeds.click()
    assert message in playground.message.value and (playground.stage.scene, playground.code) == before
    boxes[name].value = good
    assert playground.stage.scene != before[0]
    assert_code_repeats_the_screen(playground)


@pytest.mark.parametrize(("side", "generation", "member"), [(0, 0, 3), (1, 17, 99), (0, 500, 50)])
def test_a_picked_point_gives_the_plan_behind_it(playground, side, generation, member):
    playground.stage.generation = generation
    playground.pick(["left", "right"][side], generation, member)
    assert playground.stage.picked["point"] == pytest.approx(on_screen(playground, side)[0][member])
    assert "<svg" in playground.result.value


def test_many_seeds_are_what_solve_gives_and_outlast_only_a_change_of_seed(playground, paper):
    playground.controls.many_seeds.click()
    scorer = Scorer(pr.solve(paper).points)
    for solver, shown in zip(["nsga2", "improved"], playground.stage.spread["sides"], strict=True):
        fronts = [pr.solve(paper, solver, preset="paper", seed=seed) for seed in range(30)]
        assert shown["ends"] == pytest.approx([scorer.hv_ratio(front.points) for front in fronts])
    playground.controls.seed.box.value = 5
    assert playground.stage.spread
    playground.controls.model["beta"].value = 4
    assert not playground.stage.spread


def test_the_five_minutes_of_the_notebook_go_as_it_says(playground):
    controls = playground.controls

    def many_seeds(*ideas):
        switch(controls.left, Ideas(*(name in ideas for name in Ideas._fields)))
        controls.many_seeds.click()
        return playground.stage.spread["verdict"]

    assert "Over the whole run, the right is better" in many_seeds()
    controls.numbering.value = "technology"
    assert "Over the whole run, the right is better" in many_seeds()
    assert min(np.mean(side["ends"]) for side in playground.stage.spread["sides"]) > 0.995
    controls.numbering.value, controls.unclear["repair"].value = "listed", "redraw"
    assert "Over the whole run, the left is better" in many_seeds()
    controls.unclear["repair"].value = "nearest"
    assert "Over the whole run, the left is better" in many_seeds("exchange")
    assert "is better" not in many_seeds("exchange", "ndx")


def test_a_lead_too_small_to_print_is_not_called_better():
    ratios = {"left": np.full((30, 2), 0.99990), "right": np.full((30, 2), 0.99999)}
    assert Spread(np.arange(2), ratios).verdict.count("the two are level") == 2


def test_without_exchange_most_crossed_genes_round_back_to_their_parents():
    parents = np.array(list(itertools.permutations(range(20), 2)) * 20, float).T.copy()
    children = parents.copy()
    nsga2.cross(*children, Settings(crossover="sbx", swap=False).rules, generator(0), np.empty(parents.size, "u4"))
    assert np.mean(np.rint(children) == parents) > 0.9


def test_own_files_are_read_and_their_text_stays_text(playground):
    playground.controls.source.value = OWN
    assert "Upload your printers and orders" in playground.message.value
    give(playground, "printers", "p.csv", (EXAMPLES / "printers.csv").read_bytes())
    orders = (EXAMPLES / "orders.csv").read_bytes()
    give(playground, "orders", "o.csv", orders.replace(b",55,", b",<b>N/A</b>,"))
    assert "o.csv, row 5, column weight_g: &#x27;&lt;b&gt;N/A" in playground.message.value
    give(playground, "orders", "../it's <i>o.csv", orders.replace(b"Drip stand", b"<i>Stand"))
    assert_code_repeats_the_screen(playground)
    assert "&lt;i&gt;Stand" in playground.notes.value and "<i>" not in playground.notes.value + playground.listing.value
    playground.controls.source.value = PAPER
    assert "load_paper()" in playground.code


@pytest.mark.parametrize(
    ("orders", "said"),
    [
        (b"id,Dauer\nx,2h", "the column &#x27;Dauer&#x27; the header print_time"),
        (b"id,print_time_h\nx,2\ny,soon", "give a list without the bad ones"),
    ],
)
def test_advice_on_a_list_names_no_flag(playground, orders, said):
    playground.controls.source.value = OWN
    give(playground, "printers", "p.csv", b"id\nA\nB\n")
    give(playground, "orders", "o.csv", orders)
    shown = playground.message.value + playground.notes.value
    assert said in shown and "--" not in shown


def test_an_interrupt_ends_the_work_and_says_so(playground, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Race, "spread", interrupted)
    playground.controls.many_seeds.click()
    assert "Interrupted" in playground.message.value and "Working" not in playground.message.value


def test_two_ratios_of_0_are_not_called_a_tie(playground):
    playground.controls.dials["generations"].box.value = 0
    playground.controls.many_seeds.click()
    assert "cannot tell the two apart" in playground.stage.spread["verdict"]


def test_lists_without_prices_or_positions_still_run(playground):
    playground.controls.source.value = OWN
    give(playground, "printers", "p.csv", b"id\nA\nB\n")
    give(playground, "orders", "o.csv", b"id,print_time_h\n<i>x,2\ny,3\n")
    playground.pick("best", 0, 0)
    assert playground.message.value == "" and on_screen(playground, 0)[1] == pytest.approx(1)
    assert "there is no map" in playground.result.value and "&lt;i&gt;x" in playground.result.value


@pytest.mark.parametrize("name", ["00-start", "playground"])
def test_a_notebooks_links_lead_somewhere(name):
    text = "".join(cell.source for cell in nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells)
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert links and [link for link in links if not (ROOT / "notebooks" / link).exists()] == []
    if name == "00-start":
        assert {*(ROOT / "notebooks").glob("**/[!.]*.ipynb")} - {ROOT / "notebooks" / link for link in links} == {
            ROOT / "notebooks/00-start.ipynb"
        }
