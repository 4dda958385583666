"""Running the command as a user does: reading its questions, and pasting an answer."""

import re
import shlex

from tests.oracles import ROOT
from tests.planning.test_plan_command import plan, table

START, ONE_HOUR = ["--start", "2027-03-08 08:00"], ["--assume", "print_time=1h"]


def case(name):
    return [next((ROOT / "tests/cases" / name).glob(f"{kind}.*")) for kind in ("printers", "orders")]


def written(folder, printers, orders):
    (folder / "p.csv").write_text(printers, encoding="utf-8")
    (folder / "o.csv").write_text(orders, encoding="utf-8")
    return folder / "p.csv", folder / "o.csv"


def questions(message):
    """Return, for each question, the lines that answer it."""
    blocks = re.findall(r"(?:^    --.*\n)+", message + "\n", re.M)
    return [[line.strip() for line in block.splitlines()] for block in blocks]


def pasted(line):
    """Return the options of an answer, without the explanation after them."""
    return shlex.split(re.match(r"""(?:'[^']*'|"[^"]*"|[^:'"])*""", line)[0])


def answered(lists, out, *options, choose=""):
    """Run, answer every question in one round, and return the jobs. An answer is the first that matches `choose`."""
    asked = questions(plan(*lists, out, *options, status=2).stderr)
    assert asked
    lines = [next((line for line in answers if re.search(choose, line)), answers[0]) for answers in asked]
    plan(*lists, out, *options, *(word for line in lines for word in pasted(line)))
    return table(out / "plan.csv")


def facts(jobs):
    return {
        "pieces": jobs.quantity.sum() if "quantity" in jobs else len(jobs),
        "hours": round((jobs.finish_h - jobs.start_h).sum(), 3),
        "last": round(jobs.delivered_h.max(), 3),
        "printers": " ".join(sorted(set(jobs.printer))),
        "turns": " ".join(jobs.sort_values(["start_h", "order"]).order),
    }


def mapping_of(problem):
    return "\n".join(map(str, problem.lists.mappings))
