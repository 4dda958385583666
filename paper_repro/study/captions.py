"""How a result was made, in words for its caption."""

from typing import Any

import numpy as np

from ..core.problem import Problem
from ..options import MAIN_INTERPRETATION, GeneticOptions
from ..utils.text import counted

CODINGS = {
    "printer": "A gene is the printer's number",
    "index": "A gene is a place in the order's list of eligible printers",
}
ROUNDINGS = {False: "is rounded in each child", True: "stays real until it is evaluated"}
MUTATIONS = {
    "polynomial": "Mutation is a polynomial step on each gene, of index {index:g}",
    "redraw": "Mutation redraws each gene",
    "one-gene": "Mutation redraws one gene of a child",
}
REPAIRS = {
    "nearest": "One that names an ineligible printer moves to the nearest eligible number",
    "redraw": "One that names an ineligible printer is drawn again",
    "penalty": "One that names an ineligible printer stays, and its plan is penalised",
}
EXCHANGES = {False: "does not exchange genes", True: "exchanges genes"}
TRANSPORTS = {"volume": "by volume and distance, as in Eq. 1", "distance": "by distance alone, as in Table 2"}
TURNS = {False: "parts are not turned", True: "parts may be turned", "flat": "parts may be turned on the bed"}


def seeds(count: int) -> str:
    """
    >>> seeds(10), seeds(1)
    ('10 seeds (0 to 9)', '1 seed (0)')
    """
    return "1 seed (0)" if count == 1 else f"{count} seeds (0 to {count - 1})"


def runs(settings: dict[str, Any], count: int, *, mutation_rate: str = "") -> str:
    """The seeds, sizes and rates of runs with these options of `solve`. Give a `mutation_rate` that varies in words."""
    options = GeneticOptions(**settings)
    mutation_rate = mutation_rate or f"{options.mutation_rate:g}"
    return (
        f"{seeds(count)}, population {options.population}, {counted(options.generations, 'generation')}, "
        f"crossover rate {options.crossover_rate:g}, mutation rate {mutation_rate}."
    )


def operators(settings: dict[str, Any]) -> str:
    """Describe the coding, the repair and the mutation."""
    options = GeneticOptions(**settings)
    sentences = [f"{CODINGS[options.coding]}, and {ROUNDINGS[options.real_genes]}."]
    if options.coding == "printer":
        sentences.append(f"{REPAIRS[options.repair]}.")
    sentences.append(f"{MUTATIONS[str(options.mutation)].format(index=options.mutation_index)}.")
    return " ".join(sentences)


def sbx(settings: dict[str, Any]) -> str:
    """For results that show both baselines."""
    return f"NSGA-II uses simulated binary crossover (SBX) of index {GeneticOptions(**settings).sbx_index:g}."


def baseline(settings: dict[str, Any]) -> str:
    """Describe the baseline."""
    options = GeneticOptions(**settings)
    return (
        f"The baseline uses simulated binary crossover (SBX) of index {options.sbx_index:g}, "
        f"and {EXCHANGES[options.swap]}."
    )


def model(problem: Problem) -> str:
    """Describe the model, and what became of the orders that fit nowhere."""
    model_options = problem.model_options
    if model_options is None:
        return problem.caveat
    return (
        f"Transport is charged {TRANSPORTS[model_options.transport]}; {TURNS[model_options.rotate]}; "
        f"α = {model_options.alpha:g} km/h and β = {model_options.beta:g}. {problem.caveat}"
    ).strip()


def is_main_interpretation(settings: dict[str, Any]) -> bool:
    options = GeneticOptions(**settings)
    return all(getattr(options, name) == value for name, value in MAIN_INTERPRETATION.items())


def hindsight(settings: dict[str, Any]) -> str:
    """What a reader must know of the main interpretation. It is empty for any other."""
    return "We chose this interpretation after seeing results for twelve." if is_main_interpretation(settings) else ""


def plans(problem: Problem) -> str:
    """How many plans there are. The number itself can be too large for a float."""
    digits = np.log10(problem.pairs.choices).sum()
    return f"{10**digits:,.0f}" if digits < 6 else f"{10 ** (digits % 1):.1f}e+{int(digits):02}"
