"""Headers, units and quantities: nothing that could change the result is passed over."""

import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import book, masses, refusal, text, warned

from rotorplan import load
from rotorplan.job.errors import InputError
from rotorplan.job.schema import TABLES
from rotorplan.readers.headers.match import match, near_miss
from rotorplan.readers.values.numbers import CellError, quantity
from rotorplan.scales.protocols import PROTOCOLS, ScaleError, typed_mass_g

OZ_IN = 720.078
UNBALANCES = dict.fromkeys(("gmm", "g-mm", "g.mm", "g·mm", "g*mm", "gr-mm", "gr∙mm", "g/mm"), 1)
UNBALANCES |= {"g·cm": 10, "g-in": 25.4, "gram-inches": 25.4, "oz-in": OZ_IN, "oz-inches": OZ_IN, "kg.m": 1e6}


@pytest.mark.parametrize("unit", UNBALANCES)
def test_units_of_unbalance(unit):
    for content in (f"Moment [{unit}]\n2", f"MOMENT\n2 {unit}", f"Moment\n{unit}\n2"):
        assert load(text("a.csv", content)).parts[0].moment_gmm == pytest.approx(2 * UNBALANCES[unit], 1e-6)


@pytest.mark.parametrize(
    ("unit", "um"),
    [("µm", 1), ("μm", 1), ("UM", 1), ("Mm", 1e3), ("mils", 25.4), ("thou", 25.4), ('"', 25400)],
)
def test_units_of_length(unit, um):
    job = load(book([["Seat", f"TIR ({unit})", "High spot"], ["R1", 0.5, 10]]))
    assert job.runouts[0].tir_um == pytest.approx(um / 2)


@pytest.mark.parametrize(
    ("header", "column", "value"),
    [
        ("Polarity N/S", "type", "N"),
        ("Polarität ", "type", "S"),
        ("Locked?", "locked", True),
        ("Locked (y/n)", "locked", True),
        ("Lot No.", "batch", "7"),
    ],
)
def test_headers_with_extras(header, column, value):
    job = load(book([["id", "mass_g", "slot", header], ["a", 3, 1, value]]))
    assert getattr(job.parts[0], column) == value


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("Radius (diam.)", "half the diameter"),
        ("Diameter (mm)", "half the diameter"),
        ("Radius (ft)", "'ft' is not a unit"),
        ("Radius (g)", "radius_mm"),
        ("Polarty", "type"),
        ("Lokced", "locked"),
        ("Locked in place", "locked"),
        ("Solt", "slot"),
        ("Frequency (Ω)", "frequency_hz"),
    ],
)
def test_a_header_that_matters_is_refused(header, meant):
    name = book([["id", "mass_g", header], ["a", 3, 1]])
    message = refusal(name)
    assert "cell C1" in message and meant in message
    assert masses(load(name, columns={header: "ignore"})) == {"a": 3}


def test_the_option_to_type_is_shown():
    name = book({"rotor": [["mass_kg", 5]], "Sheet1": [["Blade", "Mass (dwt)"], ["a", 3], ["b", 3]]})
    assert '--column mass_g="Mass (dwt)"' in refusal(name)
    assert masses(load(name, columns={"Mass (dwt)": "mass_g"})) == {"a": 3, "b": 3}


@pytest.mark.parametrize("header", ["Wieght (g)", "Wt. after coating"])
def test_the_only_weighing_is_read_as_a_guess(header):
    job = load(book([["Blade", header], ["a", 3], ["b", 3]]))
    assert masses(job) == {"a": 3, "b": 3} and job.guesses


def test_a_tolerance_is_no_weighing():
    assert "--column" not in refusal(book([["Blade", "Mass ± (g)"], ["a", 3], ["b", 3]]))


def test_an_eccentricity_is_no_tir():
    name = book({"runouts": [["on", "Eccentricity (um)", "high spot"], ["R1", 3, 10]]})
    assert "twice the eccentricity" in refusal(name)
    assert "twice the eccentricity" in warned(load(name, columns={"Eccentricity (um)": "tir_um"}))
    assert "half the diameter" in refusal({"planes": [{"name": "P", "diameter_mm": 80}]})


def test_unknown_figures_are_a_warning():
    assert "'Kb' was not read" in warned(load(book([["id", "mass_g", "Kb"], ["a", 3, 1.2]])))
    assert "has no unit" in warned(load(book([["id", "mass"], ["a", 3]])))


def test_named_columns():
    name = book(
        {
            "rows": [["Name", "slots"], ["R1", 1]],
            "S": [["Name", "Mass (g)", "Coated (kg), dry"], ["a", 3, 0.004]],
        }
    )
    assert masses(load(name, columns={"Coated (kg), dry": "mass_g", "Name": "id"})) == {"a": 4}
    assert masses(load(name, columns={"Mass (g)": "mass_kg"})) == {"a": 3000}
    assert "no file has the header" in refusal(name, columns={"Coted": "mass_g"})
    assert "mass_g" in refusal(name, columns={"Coated": "mas_g"})


def test_two_headers_for_one_column():
    assert "could be the mass" in refusal(book([["id", "Mass (g)", "Weight (oz)"], ["a", 3, 1]]))


def test_misspelt_keys():
    assert "Did you mean radius_mm" in refusal({"rows": [{"name": "R", "slots": 4, "raduis_mm": 5}]})
    assert "Did you mean 'bearings'" in refusal({"bearngs": []})
    assert "Did you mean speed_rpm" in refusal(book({"rotor": [["mass_kg", 5], ["sped_rpm", 3000]]}))


@pytest.mark.parametrize(
    "cell",
    ["10³", "1½", "1/2", "36.2-", "3?", "3 g?", "1.2.3", "1,23,4", "0x10", "3-4", "nan", "1e999", "3 4", "①"],
)
def test_what_is_no_number(cell):
    assert "cell B2" in refusal(book([["id", "mass_g"], ["a", cell]]))


def test_every_column_is_known_by_its_own_name():
    for table in TABLES.values():
        assert all(match(table, name).column.name == name for name in table.columns), table.name


SHOP_SIGNS = "0123456789.,' +-eE/gkmµ°%()\t\xa0−²½"


@settings(max_examples=400)
@given(st.text(SHOP_SIGNS, max_size=12) | st.text(max_size=8), st.sampled_from(["", ".", ","]))
def test_fuzzed_quantities_keep_their_digits(cell, mark):
    with suppress(CellError):
        value, _ = quantity(cell, mark)
        if cell.isascii() and not any(map(str.isalpha, cell)) and math.isfinite(value):
            assert f"{value:.15g}".split("e")[0].replace(".", "").strip("-0") == "".join(
                filter(str.isdigit, cell)
            ).strip("0")


@settings(max_examples=200)
@given(
    st.integers(-(10**10), 10**10), st.integers(0, 4), st.sampled_from([".,", ",.", ". ", ",\xa0", ".'", "."])
)
def test_any_way_of_writing_a_number_reads_back(digits, places, marks):
    value = digits / 10**places
    written = f"{value:,.{places}f} g".translate(str.maketrans({".": marks[0], ",": marks[1:]}))
    assert quantity(written, marks[0]) == (value, "g")


WORDS = [
    "mass",
    "id",
    "Blade",
    "slot",
    "Row",
    "(g)",
    "kg",
    "in",
    "Total",
    "angle",
    "on",
    "run",
    "tir",
    "±",
    '"',
    "1",
    "2",
    "3",
    "3,5",
    "Max",
    "speed",
    "reading",
    " ",
    "",
]
CELLS = st.lists(st.sampled_from(WORDS), max_size=2).map(" ".join)


@given(CELLS | st.text(max_size=30))
def test_fuzzed_headers(header):
    for table in TABLES.values():
        found = match(table, header)
        assert found == match(table, f" {header} ") or '"' in header
        assert found is None or found.column in table.columns.values()
    assert near_miss(TABLES["parts"], header) in (None, *TABLES["parts"].columns.values())


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=6), st.sampled_from(["a", "parts", "rotor", "traces"]))
def test_fuzzed_sheets_are_read_or_refused(tmp_path_factory, rows, name):
    path = text(tmp_path_factory.getbasetemp() / f"{name}.csv", "\n".join(map(";".join, rows)))
    try:
        assert all(part.mass_g or part.moment_gmm for part in load(path).parts)
    except InputError as error:
        assert all(problem.place.file for problem in error.problems)


@settings(max_examples=300)
@given(
    st.sampled_from(["S S    12.3456 g", "N     +  12.3456 g  ", "ST,+00012.3456  g"]),
    st.integers(0, 20),
    st.text("SDTUOL+-,.Eg \0é", max_size=3),
)
def test_a_garbled_scale_line_is_no_other_weighing(line, at, noise):
    for read in (typed_mass_g, *(protocol.mass_g for protocol in PROTOCOLS.values())):
        with suppress(ScaleError):
            assert abs(read(line[:at] + noise + line[at:])) == 12.3456
