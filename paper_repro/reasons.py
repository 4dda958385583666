"""Why no printer can take an order, and which printer comes nearest."""

import numpy as np
import pandas as pd

from .model import ACCURACY, ROUNDING, SIZES, TECHNOLOGY, misfits


def explain(printers: pd.DataFrame, orders: pd.DataFrame, *, rotate: bool) -> list[str]:
    """One sentence for each of `orders`, none of which fits a printer."""
    turned = misfits(printers, orders, rotate=True)
    ids, accuracy = printers["id"].to_numpy(), printers["accuracy_mm"].to_numpy()
    rooms, parts = printers[list(SIZES)].to_numpy(), orders[list(SIZES)].to_numpy()
    if rotate:
        rooms, parts = np.sort(rooms), np.sort(parts)
    words = ("large on its shortest side", "large on its middle side", "large on its longest side")
    words = words if rotate else ("long", "wide", "tall")
    reasons = []
    for bits, part, kind, asked in zip(turned, parts, orders["technology"], orders["accuracy_mm"], strict=True):
        same = np.flatnonzero(bits & TECHNOLOGY == 0)
        if not len(same):
            reasons.append(f"no printer uses {kind}")
            continue
        over = np.where(part > rooms[same] * ROUNDING, part - rooms[same], 0)
        coarse = np.where(bits[same] & ACCURACY, accuracy[same], 0)
        nearest = np.lexsort((coarse, over.sum(axis=1), coarse > 0))[0]
        j = same[nearest]
        faults = [f"{1000 * m:.6g} mm too {word}" for m, word in zip(over[nearest], words, strict=True) if m]
        clauses = [f"{' and '.join(faults)} for printer {ids[j]}"] if faults else []
        if coarse[nearest]:
            clauses.append(f"needs an accuracy of {asked:g} mm, and printer {ids[j]} has {accuracy[j]:g} mm")
        if bits[j] == 0:
            clauses.append("fits if turned")
        elif (bits == 0).any():
            clauses.append(f"fits printer {ids[np.argmin(bits)]} if turned")
        reasons.append("; ".join(clauses))
    return reasons
