"""Hours and dates as they are shown. What is due at the end of Monday is shown as due on Monday."""

import pandas as pd

ONE_DAY = pd.Timedelta(days=1)


def is_whole_day(moment: object) -> bool:
    return isinstance(moment, pd.Timestamp) and moment == moment.normalize()


def in_words(table: pd.DataFrame, name: str, day: str = "%a %d %b") -> pd.Series:
    """The column `name`_at, or without a start `name`_h, as text.

    >>> list(in_words(pd.DataFrame({"due_at": pd.to_datetime(["2027-03-09 00:00", "2027-03-09 17:00", None])}), "due"))
    ['Mon 08 Mar', 'Tue 09 Mar 17:00', '']
    """
    if f"{name}_at" not in table:
        return table[f"{name}_h"].map("{:,.2f} h".format, na_action="ignore").astype(object).fillna("")
    moments = table[f"{name}_at"]
    words = moments.dt.strftime(f"{day} %H:%M")
    if name == "due":
        words = words.mask(moments == moments.dt.normalize(), (moments - ONE_DAY).dt.strftime(day))
    return words.astype(object).fillna("")


def as_shown(table: pd.DataFrame) -> pd.DataFrame:
    """With the due dates that a workbook shows."""
    if "due_at" not in table:
        return table
    due = table["due_at"]
    return table.assign(due_at=due.mask(due == due.dt.normalize(), due - ONE_DAY))
