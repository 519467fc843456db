"""The right answers for small rings, by trying every order. Nothing here uses the product."""

from itertools import permutations

import numpy as np
from synthetic import polar


def angles(row):
    stated = [float(word) for word in row.get("slot_angles", "").split()]
    return row.get("first_slot_deg", 0) + np.array(stated or 360 * np.arange(row["slots"]) / row["slots"])


def column(parts, name, default=0.0):
    return np.array([part.get(name, default) for part in parts])


def residuals(job, orders):
    """The unbalance of a one-row job for each order of part numbers."""
    row, parts = job["rows"][0], job["parts"]
    radial = column(parts, "moment_gmm") + column(parts, "mass_g") * column(
        parts, "radius_mm", row.get("radius_mm", 1)
    )
    own = polar(row.get("unbalance_gmm", 0), row.get("unbalance_deg", 0))
    return abs((radial + 1j * column(parts, "tangential_gmm"))[orders] @ polar(1, angles(row)) + own)


def every_order(job):
    slots = sum(row["slots"] for row in job["rows"])
    return np.array(list(permutations(range(len(job["parts"])), slots)))


def order_of(job, result):
    numbers = {part["id"]: k for k, part in enumerate(job["parts"])}
    return np.array([numbers[entry["id"]] for entry in result["arrangement"]])


def keeps_rules(job, orders):
    """For each order of a one-row job, whether it keeps every rule."""
    row, parts, slots = job["rows"][0], job["parts"], job["rows"][0]["slots"]
    masses, kept = column(parts, "mass_g")[orders], np.ones(len(orders), bool)
    if "max_opposite_diff_g" in row:
        kept &= abs(masses - np.roll(masses, slots // 2, 1)).max(1) <= row["max_opposite_diff_g"] + 1e-9
    if "min_neighbour_diff_hz" in row:
        tones = column(parts, "frequency_hz")[orders]
        kept &= abs(tones - np.roll(tones, 1, 1)).min(1) >= row["min_neighbour_diff_hz"] - 1e-9
    if "max_sector_diff_g" in row:
        totals = masses.reshape(len(orders), row.get("sectors", 4), -1).sum(2)
        kept &= np.ptp(totals, axis=1) <= row["max_sector_diff_g"] + 1e-9
    if "max_heavy_run" in row:
        heavy = masses > row.get("heavy_above_g", np.median(column(parts, "mass_g")))
        kept &= ~np.all([np.roll(heavy, k, 1) for k in range(row["max_heavy_run"] + 1)], axis=0).any(1)
    if row.get("one_batch"):
        batches = column(parts, "batch", "")[orders]
        kept &= (batches == batches[:, :1]).all(1)
    if "pattern" in row:
        kept &= (column(parts, "type", "")[orders] == np.resize(list(row["pattern"]), slots)).all(1)
    for k, part in enumerate(parts):
        if part.get("locked"):
            kept &= orders[:, part["slot"] - 1] == k
        if "allowed_slots" in part:
            barred = [s for s in range(slots) if str(s + 1) not in part["allowed_slots"].split()]
            kept &= (orders[:, barred] != k).all(1)
    return kept


def optimum(job):
    orders = every_order(job)
    return residuals(job, orders[keeps_rules(job, orders)]).min()
