"""Runs the stages on the user's lists. This is the only place that warns of their findings, or refuses them."""

import os
import warnings
from collections import Counter, abc
from collections.abc import Iterable, Sequence
from functools import partial

from ..errors import InputError, InputWarning, check_choice, check_number, check_type, check_whole
from ..utils.dates import When, read_start
from ..utils.suggestions import offer
from ..utils.text import printable
from . import severity, titles
from .addresses import locate
from .assemble import Choices, Lists, assemble
from .diagnostics import ERROR, Code, Issue, Where, errors, warning_lines
from .files import LISTS, Sheet, Source, find_sheet
from .filters import Filter, Values, filtered, read_filters
from .headers import Score
from .mapping import GIVEN, LEFT_OUT, Columns, Given, Mapping, has_data_for_header, read_given
from .matching import guess
from .rows import select
from .schema import LAYOUTS, Layout
from .values import parse
from .words import plain


class ListError(InputError):
    """Lists that cannot be planned. `mappings` has what their columns were read as, so far."""

    def __init__(self, *problems: str, advice: str = "", mappings: Sequence[Mapping] = ()) -> None:
        super().__init__(*problems, advice="\n".join(filter(None, [advice, *map(str, mappings)])))
        self.mappings = tuple(mappings)
        self._own_advice = advice

    def without_mappings(self) -> InputError:
        """For an interface that shows them in its own way."""
        return InputError(*self.problems, advice=self._own_advice)


def read_lists(
    printers: Source,
    orders: Source,
    encoding: str | None = None,
    *,
    need_orders: bool = True,
    columns: Columns | None = None,
    sheet: str | Sequence[str] | None = None,
    assume: abc.Mapping[str, object] | None = None,
    parts: Source | None = None,
    skip_bad_rows: bool = False,
    lot_hours: float | None = None,
    start: When | None = None,
    take_out: Sequence[str] = (),
    header_row: abc.Mapping[str, int] | None = None,
    keep: Values | None = None,
    drop: Values | None = None,
) -> Lists:
    """Both lists, clean and in the model's units. The arguments are those of `read_problem`."""
    if lot_hours is not None:
        check_number("lot_hours", lot_hours, positive=True)
    check_type("assume", assume or {}, abc.Mapping)
    choices = Choices(
        assume=assume or {},
        start=read_start(start),
        lot_hours=lot_hours,
        skip_bad_rows=skip_bad_rows,
        need_orders=need_orders,
        take_out=_names("take_out", take_out),
    )
    sources = {"printers": printers, "orders": orders}
    if parts is not None:
        sources["parts"] = parts

    given, filters = read_given(columns), read_filters(keep, drop)
    sheets, issues = _open(sources, encoding, given, _names("sheet", sheet), _header_rows(header_row))
    mappings, more = _map(sheets, given, filters)
    if len(sheets) == len(sources):
        issues += more
    if errors(issues):
        _refuse_if_swapped(mappings, issues)
        report([*issues, *(issue for mapping in mappings for issue in mapping.issues)], mappings)
    is_completed = parts is not None or bool(assume)
    rows = [select(parse(mapping, choices.start), completed_elsewhere=is_completed) for mapping in mappings]
    lists = assemble(rows[0], rows[1], rows[2] if parts is not None else None, choices)
    _refuse_if_swapped(mappings, lists.issues)
    _refuse_if_headless(mappings, lists.issues)
    report([*issues, *lists.issues], lists.mappings, may_skip=not skip_bad_rows)
    return lists


def report(issues: Iterable[Issue], mappings: Sequence[Mapping] = (), *, may_skip: bool = False) -> None:
    """Give each warning, and then raise one error that lists every fault."""
    issues = list(issues)
    faults = [issue for issue in issues if issue.is_error]
    if faults:  # what a plan lacks can wait until there is one
        issues = [issue for issue in issues if issue.code is not Code.LACKS]
    for line in warning_lines(issues):
        warnings.warn(line, InputWarning, 4)
    if not faults:
        return
    advice = list(dict.fromkeys(issue.advice for issue in faults if issue.advice)) if mappings else []
    if may_skip and severity.may_be_skipped(faults) and not _all_rows(faults, mappings):
        advice.append(f"To plan the other rows, give {offer('skip_bad_rows')}.")
    has_given_header = any(mapping.sheet.header_is_given for mapping in mappings)
    if mappings and not has_given_header and any(issue.code is Code.MISSING for issue in faults):
        advice.append(f"If a header is in another row, give {offer('header_row', 'ROW', 'LIST')}.")
    raise ListError(*dict.fromkeys(map(str, faults)), advice=" ".join(advice), mappings=mappings)


def _refuse_if_swapped(mappings: Sequence[Mapping], issues: Iterable[Issue]) -> None:
    """Both headers must suit the other list better. One will do if the other suits both, and the lists are refused."""
    if [mapping.layout for mapping in mappings[:2]] != LAYOUTS[:2]:
        return
    gains = []
    for mapping, other in zip(mappings[:2], LAYOUTS[1::-1], strict=True):
        header = [column.title for column in mapping.columns if column.origin not in (GIVEN, LEFT_OUT)]
        gains.append(titles.score(other, header) - titles.score(mapping.layout, header))
    is_refused = any(issue.severity is ERROR for issue in issues)
    if min(gains) > 0 or (is_refused and min(gains) == 0 and max(gains) > 0):
        printers, orders = (mapping.sheet.name for mapping in mappings[:2])
        problem = f"The lists are the wrong way round: {printers} has the columns of orders, and {orders} of printers"
        raise ListError(printable(problem), advice="Exchange them: the printers come first.")


def _refuse_if_headless(mappings: Sequence[Mapping], issues: Iterable[Issue]) -> None:
    """Any other advice would lose the row that was taken for the header."""
    headless = list(filter(has_data_for_header, mappings))
    if headless and any(issue.severity is ERROR for issue in issues):
        problems = [
            f"{each.where()}: this is no header, since it has figures and no name that we know" for each in headless
        ]
        options = " and ".join(offer("header_row", "0", each.layout.kind) for each in headless)
        advice = f"If there is none, give {options}. Otherwise put the number of the header's row for the 0."
        raise ListError(*map(printable, problems), advice=advice, mappings=mappings)


def _all_rows(faults: list[Issue], mappings: Sequence[Mapping]) -> bool:
    """Whether skipping the bad rows would leave one of the lists empty."""
    for mapping in mappings:
        bad = {issue.where.place for issue in faults if issue.where.file == mapping.sheet.name}
        if bad and len(bad) == len(mapping.sheet.rows):
            return True
    return False


def _names(option: str, given: str | Sequence[str] | None) -> list[str]:
    names = [given] if isinstance(given, str) else given or []
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{option} must be a name, or a list of names, not {given!r}")
    return list(names)


def _header_rows(given: abc.Mapping[str, int] | None) -> abc.Mapping[str, int]:
    check_type("header_row", {} if given is None else given, abc.Mapping)
    for kind, number in (given or {}).items():
        check_choice("the list in header_row", kind, LISTS)
        check_whole("header_row", number, 0)
    return given or {}


def _score(layout: Layout, given: list[Given]) -> Score:
    """A header that the user has explained counts as the name that it was given."""
    meanings = {
        plain(each.header.removeprefix(f"{layout.kind}.")): match.field.name
        for each in given
        if each.name and (match := each.meaning(layout))
    }
    if not meanings:
        return partial(titles.score, layout)
    return lambda cells: titles.score(layout, [meanings.get(plain(cell), cell) for cell in cells])


def _is_same_file(one: Source, other: Source) -> bool:
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return os.path.realpath(one) == os.path.realpath(other)
    return False


def _open(
    sources: dict[str, Source],
    encoding: str | None,
    given: list[Given],
    wanted: list[str],
    header_rows: abc.Mapping[str, int],
) -> tuple[dict[str, Sheet], list[Issue]]:
    scores = {layout.kind: _score(layout, given) for layout in LAYOUTS}
    sheets, issues = {}, []
    for kind, source in sources.items():
        rivals = [scores[other] for other in sources if other != kind and _is_same_file(source, sources[other])]
        try:
            sheets[kind] = find_sheet(
                source, kind, scores[kind], encoding, wanted=wanted, rivals=rivals, header_row=header_rows.get(kind)
            )
        except InputError as error:
            issues += [Issue(Code.CANNOT_OPEN, Where(""), detail=problem) for problem in error.problems]
    return sheets, issues or _missing_sheets(wanted, list(sheets.values()))


def _map(sheets: dict[str, Sheet], given: list[Given], filters: list[Filter]) -> tuple[list[Mapping], list[Issue]]:
    """The rows that are dropped have no say in what a column means."""
    placed, issues = _placed(given, sheets)
    chosen, more = filtered(sheets, filters)
    mappings = []
    for layout in LAYOUTS:
        if layout.kind in sheets:
            others = [sheet for kind, sheet in sheets.items() if kind != layout.kind]
            elsewhere = frozenset(plain(title) for sheet in others for title in sheet.titles.values())
            mappings.append(guess(chosen[layout.kind], layout, placed[layout.kind], elsewhere))
    return mappings, issues + more


def _placed(given: list[Given], sheets: dict[str, Sheet]) -> tuple[dict[str, dict[int, Given | None]], list[Issue]]:
    """For each list, the first word on each column.

    Several words on one header go to the columns with that header in turn, and any further such column is left out.
    """
    placed: dict[str, dict[int, Given | None]] = {kind: {} for kind in sheets}
    turns: Counter[tuple[str, str]] = Counter()
    issues = []
    for each in given:
        kinds = [layout.kind for layout in LAYOUTS if layout.kind in sheets and each.applies_to(layout)]
        fitting = {kind: sheets[kind] for kind in kinds}
        found = locate(each.header, fitting)
        for kind, places in found.items():
            turn = turns[kind, plain(each.header)]
            turns[kind, plain(each.header)] += 1
            for k, place in enumerate(places):
                placed[kind][place] = placed[kind].get(place) or (each if k == turn else None)
        if not found and each.must_exist:
            headers = dict.fromkeys(title for sheet in (fitting or sheets).values() for title in sheet.titles.values())
            detail = f"no list has a header {each.header!r} that can be {each.name or 'left out'}"
            issues.append(Issue(Code.CONFLICT, Where(each.place), detail=f"{detail}; they have {', '.join(headers)}"))
        elif not found and each.name and fitting:
            issues.append(Issue(Code.UNUSED, Where(each.place), detail=f"since there is no header {each.header!r}"))
    return placed, issues


def _missing_sheets(wanted: list[str], sheets: list[Sheet]) -> list[Issue]:
    issues = []
    read = {plain(sheet.title) for sheet in sheets}
    for name in wanted:
        if plain(name) not in read:
            there = dict.fromkeys(title for sheet in sheets for title in sheet.other_titles)
            listed = f"the workbooks have {', '.join(map(repr, there))}" if there else "no list is a workbook"
            issues.append(Issue(Code.CONFLICT, Where("sheet"), detail=printable(f"{name!r} was not read; {listed}")))
    return issues
