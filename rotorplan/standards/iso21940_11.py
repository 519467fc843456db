"""Balance tolerances for rigid rotors: ISO 1940-1:2003, now ISO 21940-11:2016.

The formulas and the machine types are as Ghasemi gives them (section 2.4.2 and appendix III).
"""

from collections.abc import Sequence

from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

SOURCE = "ISO 1940-1:2003 / ISO 21940-11:2016"
GRADES = (0.4, 1.0, 2.5, 6.3, 16.0, 40.0, 100.0, 250.0, 630.0, 1600.0, 4000.0)
LEAST_SHARE, MOST_SHARE_INBOARD, MOST_SHARE_OVERHUNG = 0.3, 0.7, 1.3

_MACHINES = {
    0.4: "gyroscope, precision spindle",
    1.0: "audio drive, video drive, grinding machine drive",
    2.5: "compressor, computer drive, electric motor, generator, gas turbine, steam turbine, "
    "machine-tool drive, textile machine",
    6.3: "aircraft gas turbine, centrifuge, small electric motor, fan, gear, general machinery, "
    "machine tool, paper machine, process plant machine, pump, turbocharger, water turbine",
    16.0: "agricultural machinery, crusher, drive shaft, balanced crankshaft rigidly mounted",
    40.0: "car wheel, car drive shaft, balanced crankshaft elastically mounted",
    100.0: "reciprocating engine",
    250.0: "unbalanced crankshaft rigidly mounted",
    630.0: "unbalanced crankshaft elastically mounted",
    1600.0: "balanced marine diesel crankshaft",
    4000.0: "unbalanced marine diesel crankshaft",
}
MACHINE_GRADES = {name: grade for grade, names in _MACHINES.items() for name in names.split(", ")}


def grade_of_machine(machine_type: str, speed_rpm: float | None) -> float:
    """The balance quality grade that the standard suggests for a key of `MACHINE_GRADES`.

    A small motor is one with a shaft height below 80 mm.

    >>> grade_of_machine("electric motor", 3000), grade_of_machine("electric motor", 900)
    (2.5, 6.3)
    """
    if machine_type in ("electric motor", "generator") and speed_rpm is not None and speed_rpm <= 950:
        return 6.3
    return MACHINE_GRADES[machine_type]


def permissible_gmm(grade: float, mass_kg: float, speed_rpm: float) -> float:
    """The permissible residual unbalance of the whole rotor in g·mm: U_per = 1000 G m / Ω.

    G is the grade in mm/s, m is the mass in kg, and Ω is the highest service speed in rad/s. Source: ISO
    1940-1, as in Ghasemi, section 2.4.2.

    >>> round(permissible_gmm(2.5, 55.22, 33_000), 2)
    39.95
    """
    return 1000 * grade * mass_kg / (speed_rpm * RAD_S_PER_RPM)


def bearing_share(cm_z_mm: float, own_z_mm: float, other_z_mm: float) -> tuple[float, float]:
    """A bearing's share of U_per by the lever rule, and the same share within the bounds of the standard.

    The share is |z_other − z_cm| / span. It is at least 0.3, and at most 0.7 for an inboard rotor or 1.3 for
    an overhung one. Source: ISO 1940-1, as in Ghasemi, section 2.4.2.

    >>> bearing_share(100, own_z_mm=0, other_z_mm=1000)
    (0.9, 0.7)
    """
    share = lever_share(cm_z_mm, own_z_mm, other_z_mm)
    most = MOST_SHARE_INBOARD if 0 <= share <= 1 else MOST_SHARE_OVERHUNG
    return abs(share), min(max(abs(share), LEAST_SHARE), most)


def shares_by_load(loads_kg: Sequence[float]) -> list[tuple[float, float]]:
    """For three or more bearings: each share of U_per by the static load, |Wᵢ| / Σ W, and that share within bounds.

    The standard has no rule for this case, so the rule is ours. A lightly loaded bearing gets at least 0.3 / n,
    which the others give up in proportion. No bearing gets more than that of an overhung rotor.

    >>> [round(held, 3) for _, held in shares_by_load([60, 38, 2])]
    [0.551, 0.349, 0.1]
    """
    shares, least = [abs(load_kg) / sum(loads_kg) for load_kg in loads_kg], LEAST_SHARE / len(loads_kg)
    added = sum(least - share for share in shares if share < least)
    kept = 1 - added / sum(share for share in shares if share >= least)
    return [(share, min(max(kept * share, least), MOST_SHARE_OVERHUNG)) for share in shares]


def plane_factor(planes_z_mm: tuple[float, float], bearings_z_mm: tuple[float, float]) -> float:
    """The factor from a bearing's permissible unbalance to that of the neighbouring correction plane.

    It is 1 for planes between the bearings, and span / b for planes outside them that are b apart. With a
    plane outside on only one side, b is the length that the planes and the bearings cover together. This rule
    is not confirmed against the text of the standard.

    >>> plane_factor((-100, 900), (0, 800))
    0.8
    """
    every = (*planes_z_mm, *bearings_z_mm)
    return abs(bearings_z_mm[1] - bearings_z_mm[0]) / (max(every) - min(every))


def finer_grade(grade: float) -> float:
    """The next finer grade, which is advised for components that are balanced on their own.

    >>> finer_grade(6.3)
    2.5
    """
    return next((g for g in reversed(GRADES) if g < grade / 1.5), grade / 2.5)


def grade_class(grade: float) -> float | None:
    """The finest standard grade that an achieved grade meets, or None if it is above G 4000.

    >>> grade_class(1.7)
    2.5
    """
    return next((g for g in GRADES if grade <= g), None)
