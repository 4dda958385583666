"""Writes reference.md from the docstrings of the public API. Run `python docs/make_reference.py`."""

import inspect
import re
from functools import cached_property
from pathlib import Path

import paper_repro as pr

PAGE = Path(__file__).with_name("reference.md")
HEAD = """# API reference

Made from the docstrings by `python docs/make_reference.py`. [The Python guide](api.md) is the place to start."""
SECTION = re.compile(r"^(Args|Returns|Raises|Warns|Attributes):\n((?:    .*\n?)+)", re.MULTILINE)
INTERNAL = {  # helpers that other modules of the package call
    "Problem": "from_tables with_orders as_listed urgency to_place tardiness_terms open_hours urgency_of moment date_of"
    " at unassigned_due",
    "Front": "least_cost_at default date sample",
}


def _section(found: re.Match[str]) -> str:
    items = [" ".join(item.split()) for item in re.split(r"\n(?=    \S)", found[2].rstrip())]
    if found[1] == "Returns":
        return f"**Returns.** {' '.join(items)}\n"
    lines = [re.sub(r"^([\w, ]+):", r"`\1`:", item) for item in items]
    return f"**{found[1].replace('Args', 'Arguments')}**\n\n" + "".join(f"- {line}\n" for line in lines)


def _text(value: object) -> str:
    return SECTION.sub(_section, (inspect.getdoc(value) or "").partition(">>>")[0].rstrip() + "\n").strip()


def _call(name: str, function: object) -> str:
    signature = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return f"`{name}{signature.replace(parameters=parameters, return_annotation=signature.empty)}`"


def page() -> str:
    parts = [HEAD]
    for name in sorted(pr.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(pr, name)
        if inspect.isfunction(value):
            parts += [f"## {name}", _call(name, value), _text(value)]
        elif inspect.isclass(value):
            parts += [f"## {name}" + " (class)" * (name.lower() in pr.__all__), _text(value)]
            for member, item in vars(value).items():
                if member.startswith("_") or member in INTERNAL.get(name, "").split():
                    continue
                if isinstance(item, property | cached_property) and item.__doc__:
                    parts.append(f"`.{member}`: {_text(item)}")
                elif inspect.isroutine(getattr(value, member)) and item.__doc__:
                    parts.append(f"{_call(f'.{member}', getattr(value, member))}: {_text(getattr(value, member))}")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
