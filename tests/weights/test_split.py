import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorplan.weights.split import sine_rule_split

angles = st.floats(0.01, 89)


@given(st.floats(0.1, 1000), angles, angles)
def test_the_two_weights_add_up_to_the_correction(mass_g, to_first_deg, to_second_deg):
    first_g, second_g = sine_rule_split(mass_g, to_first_deg, to_second_deg)
    total_g = cmath.rect(first_g, -math.radians(to_first_deg)) + cmath.rect(
        second_g, math.radians(to_second_deg)
    )
    assert total_g == pytest.approx(mass_g)
