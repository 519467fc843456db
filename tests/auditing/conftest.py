"""Correct, synthetic sheets. Their figures come from closed forms here, never from the code under test."""

import cmath
import copy
import math

import pytest
from openpyxl import Workbook

from rotorplan.api.audit import audit

EFFECT = ((4 * cmath.exp(0.7j), 1 * cmath.exp(2.3j)), (0.8 * cmath.exp(3.8j), 4.2 * cmath.exp(0.8j)))
SIGNED = {
    "error_gmm": 1,
    "calibrated_on": "2025-01-14",
    "calibration_due": "2026-01-14",
    "balanced_by": "operator 1",
    "balanced_on": "2025-06-03",
    "approved_by": "inspector 1",
}


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


def degrees_of(value):
    return round(math.degrees(cmath.phase(value)), 1) % 360


def with_runs(sheet, runs, wanted=(12.4, 75, 9.1, 250)):
    """Readings of a linear rotor that `wanted` would balance. `runs` has each run's weights in P1 and P2."""
    right = (polar(*wanted[:2]), polar(*wanted[2:]))
    sheet["readings"], sheet["weights"] = [], []
    for run, on in runs.items():
        for probe, row in zip("AB", EFFECT, strict=True):
            seen = sum(a * (w - r) for a, w, r in zip(row, on, right, strict=True))
            reading = {"amplitude_um_pk": round(abs(seen), 2), "phase_deg": degrees_of(seen)}
            sheet["readings"].append({"run": run, "probe": probe, "speed_rpm": 900, **reading})
        kind = "fitted" if run == "check" else "trial"
        sheet["weights"] += [
            {
                "run": run,
                "plane": f"P{k}",
                "mass_g": round(abs(w), 4),
                "angle_deg": degrees_of(w),
                "kind": kind,
            }
            for k, w in enumerate(on, 1)
            if w
        ]
    return sheet


def rigid():
    """9549.3 · 2.5 · 180 / 2980 = 1442.0 g·mm, shared as 290 : 510."""
    sheet = {
        "rotor": {
            "name": "pump",
            "serial": "1",
            "mass_kg": 180,
            "cm_z_mm": 510,
            "speed_rpm": 2980,
            "grade": 2.5,
        }
        | {"first_critical_rpm": 9400, "angles": "with-rotation", "key_convention": "half-key"},
        "bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 800}],
        "planes": [
            {"name": "P1", "z_mm": 160, "radius_mm": 100},
            {"name": "P2", "z_mm": 740, "radius_mm": 100},
        ],
        "limits": [{"at": "P1", "limit_gmm": 523}, {"at": "P2", "limit_gmm": 919}],
        "steps": [{"step": 1, "kind": "assembly"}, {"step": 2, "kind": "low-speed", "speed_rpm": 900}],
        "corrections": [
            {"plane": "P1", "mass_g": 12.4, "angle_deg": 75},
            {"plane": "P2", "mass_g": 9.1, "angle_deg": 250},
        ],
        "residuals": [
            {"at": "P1", "unbalance_gmm": 200, "angle_deg": 255, "verdict": "pass"},
            {"at": "P2", "unbalance_gmm": 150, "angle_deg": 250, "verdict": "pass"},
        ],
        "paperwork": dict(SIGNED),
    }
    check = (polar(10.4, 75), polar(10.6, 250))
    return with_runs(sheet, {"0": (0, 0), "1": (8, 0), "2": (0, 8), "check": check})


def flexible():
    """9549.3 · 2.5 · 40 / 30000 = 31.83 g·mm, shared as 220 : 280. The magnets seat at 1620 rpm."""
    ids, masses = (3, 8, 1, 6, 7, 2, 5, 4), (40.02, 40.1, 40.2, 40.05, 40.0, 40.12, 40.17, 40.07)
    kinds = (
        ("assembly", None),
        ("low-speed", 2600),
        ("overspeed", 34500),
        ("recheck", 2600),
        ("high-speed", 30000),
    )
    steps = [{"step": k, "kind": kind, "speed_rpm": speed} for k, (kind, speed) in enumerate(kinds, 1)]
    steps[-1] |= {"other_speeds": "16200", "planes": "P1; P2; P3"}
    return {
        "rotor": {"mass_kg": 40, "cm_z_mm": 380, "speed_rpm": 30000, "grade": 2.5}
        | {"first_critical_rpm": 17000, "second_critical_rpm": 52000},
        "bearings": [{"name": n, "z_mm": z, "clearance_um": 250} for n, z in (("A", 100), ("B", 600))],
        "planes": [{"name": f"P{k}", "z_mm": z, "radius_mm": 40} for k, z in enumerate((150, 350, 550), 1)],
        "components": [{"name": "fan", "z_mm": 20, "mass_kg": 2}],
        "rows": [
            {"name": "R", "slots": 8, "z_mm": 300, "radius_mm": 50.75, "pattern": "NS", "pull_n": 58.056}
        ],
        "parts": [
            {"id": f"M{n}", "mass_g": mass, "type": "NS"[k % 2], "row": "R", "slot": k + 1}
            for k, (n, mass) in enumerate(zip(ids, masses, strict=True))
        ],
        "build_record": [{"row": "R", "slot": k, "id": f"M{n}"} for k, n in enumerate(ids, 1)],
        "limits": [
            {"at": "A", "limit_gmm": 14},
            {"at": "B", "limit_gmm": 17.8},
            {"at": "fan", "limit_gmm": 0.64},
            {"at": "most sensitive plane", "speed_rpm": 30000, "limit_gmm": 32},
        ],
        "vibrations": [{"at": "A", "limit_um_pp": 150}],
        "steps": steps,
        "paperwork": {"behaviour": "flexible", "procedure": "B G"},
    }


class Sheets:
    polar, with_runs = staticmethod(polar), staticmethod(with_runs)

    def make(self, base, changes=None):
        """A correct sheet with changes such as {"limits.0.limit_gmm": 900}. None deletes."""
        sheet = {"rigid": rigid, "flexible": flexible}[base]()
        for path, value in (changes or {}).items():
            *way, last = (int(word) if word.isdigit() else word for word in path.split("."))
            holder = sheet
            for word in way:
                holder = holder[word]
            if value is None:
                del holder[last]
            elif last == "+":
                holder.append(value)
            else:
                holder[last] = copy.deepcopy(value)
        return sheet

    def findings(self, sheet, rule=None, **options):
        return [f for f in audit(sheet, **options)["findings"] if rule in (None, f["rule"])]

    def workbook(self, path, **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
        return path

    def as_workbook(self, path, sheet):
        def rows(table):
            if isinstance(table, dict):
                return list(table.items())
            columns = list(dict.fromkeys(column for record in table for column in record))
            return [columns, *([record.get(column) for column in columns] for record in table)]

        return self.workbook(path, **{name: rows(table) for name, table in sheet.items()})


@pytest.fixture
def sheets():
    return Sheets()
