import math

import pytest

from rotorplan.job.units import AMPLITUDE_UNITS, squash
from rotorplan.mechanics.vibration_units import conversion, displacement_factor, symbol

OMEGA = 100 * math.pi  # 3000 rpm


@pytest.mark.parametrize(
    ("spelling", "unit"),
    [("m/s²", "m_s2"), ("mm/s2 pk", "mm_s2_pk"), ("g rms", "gn_rms"), ("g's", "gn"), ("g", None)],
)
def test_spellings_of_acceleration(spelling, unit):
    assert AMPLITUDE_UNITS.get(squash(spelling)) == unit


def test_every_unit_has_a_symbol_and_a_size():
    for unit in AMPLITUDE_UNITS.values():
        assert symbol(unit)
        assert conversion(unit, unit) == 1


@pytest.mark.parametrize(("angles", "sense"), [("with-rotation", 1), ("against-rotation", -1)])
def test_the_derivatives_of_one_motion_give_the_same_displacement(angles, sense):
    """Each time derivative multiplies a 1X vector by iΩ, where angles count with the rotation."""
    displacement_um = 30 + 40j
    velocity_mm_s = sense * 1j * OMEGA * displacement_um / 1000
    acceleration_gn = -(OMEGA**2) * displacement_um / 1e6 / 9.80665
    assert velocity_mm_s * displacement_factor("mm_s_pk", 3000, angles) == pytest.approx(displacement_um)
    assert acceleration_gn * displacement_factor("gn_pk", 3000, angles) == pytest.approx(displacement_um)
