import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorplan.mechanics.lever_rule import lever_share, two_plane_transfer

positions = st.floats(-2000, 2000)


@given(positions, positions, st.floats(1, 2000))
def test_a_transfer_keeps_the_static_unbalance_and_the_couple(z_mm, first_mm, span_mm):
    planes_mm = (first_mm, first_mm + span_mm)
    shares = two_plane_transfer([z_mm], planes_mm)[:, 0]
    assert shares.sum() == pytest.approx(1)
    assert shares @ planes_mm == pytest.approx(z_mm, abs=1e-6)
    assert shares[0] == pytest.approx(lever_share(z_mm, *planes_mm))
