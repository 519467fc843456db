"""Weighing sheets as shops keep them. All are synthetic, and each expected value is the one that was written."""

import random
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from saved_files import book, refusal, text, warned

import rotorplan
from rotorplan import load

OZ_IN = 720.077887
RNG = random.Random(7)
TRUE = {f"K{k:02d}": round(RNG.gauss(42.4, 0.3), 2) for k in range(1, 13)}
IDS, GRAMS = list(TRUE), list(TRUE.values())
LINES = [list(pair) for pair in TRUE.items()]
HEAD = ["Magnet", "Weight (g)"]
TITLE = [["Magnet inspection"], ["Order", 4471, None, "Operator", "QA 7"], []]


def usable(job):
    return {part.id: part.mass_g for part in job.parts if not part.removed}


def without(*names):
    return {name: mass for name, mass in TRUE.items() if name not in names}


def marked(header, marks, usual=None):
    return [[*HEAD, header], *([name, mass, marks.get(name, usual)] for name, mass in LINES)]


SAME = {
    "french": [["Repère", "Poids (g)"], *LINES],
    "spanish": [["Imán", "Peso en g"], *LINES],
    "italian": [["Matricola", "Massa [g]"], *LINES],
    "portuguese": [["Nº de série", "Peso, g"], *LINES],
    "another language": [
        ["Lp.", "Oznaczenie", "Waga [kg]"],
        *([k, a, b / 1000] for k, (a, b) in enumerate(LINES, 1)),
    ],
    "ids under an odd header": [
        ["No.", "Etch", "Length (mm)", "Weight (g)"],
        *([k, a, 40.1, b] for k, (a, b) in enumerate(LINES, 1)),
    ],
    "gross and tare": [
        ["Magnet", "Gross (g)", "Tare (g)"],
        *([a, b + 100 + k, 100 + k] for k, (a, b) in enumerate(LINES)),
    ],
    "gross, tare and net": [
        ["Magnet", "Brutto (g)", "Tara (g)", "Netto (g)"],
        *([a, b + 9, 9, b] for a, b in LINES),
    ],
    "one tare for all": [
        ["Tare", 15.5, "g"],
        [],
        ["Magnet", "Gross weight (g)"],
        *([a, b + 15.5] for a, b in LINES),
    ],
    "deviations": [
        ["Nominal mass: 42,000 g"],
        ["Magnet", "Abweichung (mg)"],
        *([a, round((b - 42) * 1000)] for a, b in LINES),
    ],
    "signed values": [
        ["Master (g)", 42.4],
        [],
        ["Magnet", "Reading (g)"],
        *([a, round(b - 42.4, 2)] for a, b in LINES),
    ],
    "deviation in percent": [
        ["Nominal (g)", 50],
        [],
        ["Magnet", "Deviation (%)"],
        *([a, 2 * b - 100] for a, b in LINES),
    ],
    "mass beside its deviation": [
        [*HEAD, "Nominal (g)", "Delta (g)"],
        *([a, b, 42, round(b - 42, 2)] for a, b in LINES),
    ],
    "mass in two units": [[*HEAD, "Weight (oz)"], *([a, b, round(b / 28.3495, 3)] for a, b in LINES)],
    "a force in kg": [[*HEAD, "Pull force (kg)", "Br (kG)"], *([a, b, 11 + b / 9, 13.1] for a, b in LINES)],
    "repeats under numbers": [
        ["Magnet", "Weight (g)"],
        [None, 1, 2],
        *([a, b - 0.01, b + 0.01] for a, b in LINES),
    ],
    "repeats under a title": [
        ["Weights in g"],
        ["Magnet", 1, 2, 3],
        *([a, b - 0.01, b, b + 0.01] for a, b in LINES),
    ],
    "repeats with short headers": [
        ["Weights in g"],
        ["Magnet", "W1", "W2"],
        *([a, b - 0.01, b + 0.01] for a, b in LINES),
    ],
    "repeats with a formula": [
        ["Magnet", "1st (g)", "2nd (g)", "Mean (g)"],
        *([a, b, b, f"=AVERAGE(B{k}:C{k})"] for k, (a, b) in enumerate(LINES, 2)),
    ],
    "across": [["Magnet", *IDS, "Mean"], ["Weight (g)", *GRAMS, round(statistics.fmean(GRAMS), 2)]],
    "across, wrapped": [
        ["Magnet", *IDS[:7]],
        ["Weight (g)", *GRAMS[:7]],
        [],
        ["Magnet", *IDS[7:]],
        ["Weight (g)", *GRAMS[7:]],
    ],
    "wrapped with no gap": [
        ["Tag", "g"] * 2,
        *(LINES[k] + LINES[k + 6] for k in range(6)),
        ["Total", round(sum(GRAMS), 2)],
    ],
    "statistics in any language": [
        HEAD,
        *LINES,
        ["Yhteensä", round(sum(GRAMS), 2)],
        ["Hajonta", round(statistics.stdev(GRAMS), 3)],
        ["Keskiarvo", round(statistics.fmean(GRAMS), 3)],
    ],
    "a mean with no label": [HEAD, *LINES, [], [None, round(statistics.fmean(GRAMS), 3)]],
    "a total that was not calculated": [HEAD, *LINES, ["Total", "=SUM(B2:B13)"]],
    "a total in kg": [HEAD, *LINES, ["Total (kg)", round(sum(GRAMS) / 1000, 3)]],
    "limits under the header": [HEAD, ["Min", 41], ["Max", 44], *LINES],
    "harmless remarks": marked("Remarks", {"K02": "re-weighed", "K03": "no cracks", "K04": "chip, accepted"}),
    "an inspector with the initials NG": marked("Inspector", {"K02": "NG"}, "JS"),
}


@pytest.mark.parametrize("title", [[], TITLE])
@pytest.mark.parametrize("layout", SAME)
def test_each_layout_gives_the_true_masses(layout, title):
    job = load(book([*title, *SAME[layout]]))
    assert usable(job) == pytest.approx(TRUE)
    assert [row.slots for row in job.rows] == [12]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Status", "OK", "NG"),
        ("Accept (Y/N)", "Y", "N"),
        ("i.O.", "✓", "x"),
        ("Scrap", None, "x"),
        ("Befund", "i.O.", "n.i.O."),
        ("Résultat", "conforme", "non conforme"),
        ("Esito", "idoneo", "scartata"),
        ("Observaciones", None, "grieta, no montar"),
        ("Obs.", None, "reprovado"),
        (None, None, "SCRAP"),
    ],
)
def test_a_clear_mark_leaves_the_part_out(header, good, bad):
    job = load(book(marked(header, {"K04": bad}, good)))
    assert usable(job) == without("K04")
    assert job.rows[0].slots == 11


def test_a_rejected_part_needs_no_weighing():
    rows = [HEAD, *LINES, ["K13", "scrap"]]
    assert usable(load(book(rows))) == TRUE
    assert usable(load(book([*marked("Status", {}, "OK"), ["K13", None, "NG"]]))) == TRUE


def test_a_heading_or_a_tab_can_reject_parts():
    assert usable(load(book([HEAD, *LINES, [], ["Rejected"], ["K13", 42.1]]))) == TRUE
    assert usable(load(book({"Data": [HEAD, *LINES], "Rejects": [HEAD, LINES[3]]}))) == without("K04")


def styled(*cells, **style):
    def edit(sheet):
        for cell in cells:
            for name, value in style.items():
                setattr(sheet[cell], name, value)

    return edit


def test_a_struck_line_is_a_reject_or_an_old_weighing():
    strike = styled("A5", "B5", font=Font(strike=True))
    job = load(book([HEAD, *LINES], edit=strike))
    assert usable(job) == without("K04") and "struck through" in warned(job)
    assert usable(load(book([HEAD, *LINES, ["K04", 42.0]], edit=strike))) == TRUE | {"K04": 42.0}


UNCLEAR = {
    "Remarks chip on edge": (marked("Remarks", {"K04": "chip on edge"}), None),
    "Status hold": (marked("Status", {"K04": "hold"}, "OK"), None),
    "Status empty": (marked("Status", {"K04": None}, "OK"), None),
    "Ocena zła": (marked("Ocena", {"K04": "zła"}, "dobra"), None),
    "remark K04 cracked in the press": ([HEAD, *LINES, [], ["K04 cracked in the press"]], None),
    "remark cracked?": ([HEAD, *LINES], styled("B5", comment=Comment("cracked?", "QA"))),
    "red": ([HEAD, *LINES], styled("A5", "B5", fill=PatternFill("solid", fgColor="FF0000"))),
    "struck": ([HEAD, *LINES], styled("B5", font=Font(strike=True))),
}


@pytest.mark.parametrize("question", UNCLEAR)
def test_an_unclear_mark_is_a_question(question):
    rows, edit = UNCLEAR[question]
    assert "part K04 has" in refusal(book(rows, edit=edit))
    assert usable(load("w.xlsx", answers={question: "leave-out"})) == without("K04")
    assert usable(load("w.xlsx", answers={question: "fit"})) == TRUE


def test_the_scatter_of_repeats_is_the_scales_error():
    rows = [["Magnet", "Weight 1 (g)", "Weight 2 (g)"], *([a, b - 0.02, b + 0.02] for a, b in LINES)]
    # Two weighings 0.04 apart have s = 0.04 / √2, and their mean has s / √2.
    assert load(book(rows)).rotor.scale_sigma_g == pytest.approx(0.02)
    assert load({"rotor": {"scale_sigma_g": 0.05}}, "w.xlsx").rotor.scale_sigma_g == 0.05


def test_an_outlier_among_repeats_is_a_question():
    rows = [["Magnet", "A (g)", "B (g)", "C (g)"], *([a, b - 0.01, b, b + 0.01] for a, b in LINES)]
    rows[4][2] = 44.4
    assert "cell C5" in refusal(book({"Weights": rows}))
    assert usable(load("w.xlsx", answers={"outlier K04 44.4": "drop-2"})) == pytest.approx(TRUE)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([HEAD, *LINES, ["Total", round(sum(GRAMS) + 9, 2)]], "the total is stated as"),
        ([["Quantity", 13], [], HEAD, *LINES], "states 13 parts"),
        ([HEAD, *LINES, ["K13", 424.0]], "part K13 has mass_g 424"),
        ([HEAD, *LINES, ["Standard", 42.11]], "does not look like the parts"),
        ([["Magnet", "Gross (g)"], *LINES], "no tare"),
        ([["Magnet", "Deviation (g)"], *([a, b - 42] for a, b in LINES)], "no nominal mass"),
        ([[*HEAD, "Tare (g)"], *([a, b, 9 + b / 100] for a, b in LINES)], "whether it is included"),
        (
            [
                ["Magnet", "Gross (g)", "Tare (g)", "Net (g)"],
                *([a, b + 9, 9, b + (a == "K04")] for a, b in LINES),
            ],
            "cell D5",
        ),
        ([[*HEAD, "Glue (g)"], *([a, b, k / 7] for k, (a, b) in enumerate(LINES))], "could be the mass"),
        ([HEAD, *LINES, *([f"L{k}", 60 + k / 10] for k in range(12))], "separate groups"),
        (
            {
                "Data": [HEAD, *LINES],
                "More": [["weighed later"], *([f"L{k}", "x", b] for k, b in enumerate(GRAMS))],
            },
            "in no table",
        ),
    ],
)
def test_what_could_change_the_build_is_a_question(rows, words):
    assert words in refusal(book(rows))


def test_a_hint_offers_each_plausible_column_and_no_other():
    rows = [
        ["Magnet", "Bare (g)", "Coated (g)", "Length (mm)"],
        *([a, b, b + 0.4 + b / 90, 42.0] for a, b in LINES),
    ]
    message = refusal(book(rows))
    assert '--column mass_g="Bare (g)"' in message and '--column mass_g="Coated (g)"' in message
    assert "Length" not in message
    assert usable(load("w.xlsx", columns={"Bare (g)": "mass_g"})) == TRUE
    assert "not a unit of mass" in refusal("w.xlsx", columns={"Length (mm)": "mass_g"})


def test_a_named_column_keeps_its_meaning():
    book(SAME["deviations"])
    assert usable(load("w.xlsx", columns={"Abweichung (mg)": "mass_g"})) == pytest.approx(TRUE)
    book([["Blade", "Radial (in-oz)"], *LINES])
    assert "not a unit of mass" in refusal("w.xlsx", columns={"Radial (in-oz)": "mass_g"})


@pytest.mark.parametrize(
    ("unit", "size_gmm"),
    [("in-oz", OZ_IN), ("in·g", 25.4), ("kg·m", 1e6), ("N·m", 1e6 / 9.80665), ("lb-in", 16 * OZ_IN)],
)
def test_a_moment_chart(unit, size_gmm):
    rows = [[None, None, f"Moment ({unit})"], ["S/N", "Pan weight (oz)", "Radial", "Tangential", "Axial"]]
    rows += [[name, 10, mass, 0.5, -0.25] for name, mass in LINES]
    part = load(book(rows)).parts[0]
    assert part.mass_g == pytest.approx(283.495)
    moments = (part.moment_gmm, part.tangential_gmm, part.axial_gmm)
    assert moments == pytest.approx([size_gmm * value for value in (GRAMS[0], 0.5, -0.25)])


def test_a_stated_moment_wins_over_mass_times_radius():
    rows = [["Blade", "Slot", "Mass (g)", "Moment (g·mm)"], ["a", 1, 10, 700], ["b", 2, 10, 500]]
    result = rotorplan.stackup(load(book(rows), overrides={"rows.radius_mm": 100}))
    assert result["rows"][0]["unbalance_gmm"] == pytest.approx(200)


def test_the_present_position_is_the_slot():
    rows = [
        ["S/N", "New position", "Present position", "Mass (g)"],
        *([a, k + 1, 12 - k, b] for k, (a, b) in enumerate(LINES)),
    ]
    assert [part.slot for part in load(book(rows)).parts] == list(range(12, 0, -1))


def stage(number, mass_g):
    return [[k, mass_g + k / 10] for k in range(1, 5 + number)]


STAGES = {
    "tabs": {f"Stage {n}": [["Blade", "Mass (g)"], *stage(n, 50)] for n in (1, 2)},
    "a column": [["Stufe", "Blade", "Mass (g)"], *([n, *line] for n in (1, 2) for line in stage(n, 50))],
    "headings": [["Blade", "Mass (g)"], ["Stage 1"], *stage(1, 50), ["Stage 2"], *stage(2, 50)],
    "titled blocks": [
        ["1st stage"],
        ["Blade", "Mass (g)"],
        *stage(1, 50),
        [],
        ["2nd stage"],
        ["Blade", "Mass (g)"],
        *stage(2, 50),
    ],
}


@pytest.mark.parametrize("layout", STAGES)
def test_stages_are_rings_even_with_the_same_masses_and_ids(layout):
    assert [row.slots for row in load(book(STAGES[layout])).rows] == [5, 6]
    spec = {"rows": [{"name": "R1", "slots": 5}, {"name": "R2", "slots": 6}]}
    assert [part.row for part in load("w.xlsx", spec).parts] == ["R1"] * 5 + ["R2"] * 6
    one_ring = {"rows": [{"name": "Fan", "slots": 6}]}
    assert "the spec has the rows Fan" in refusal("w.xlsx", one_ring)


def test_pages_on_tabs_are_one_ring():
    job = load(book({"Page 1": [HEAD, *LINES[:6]], "Page 2": [HEAD, *LINES[6:]]}))
    assert (usable(job), len(job.rows)) == (TRUE, 1)


def test_a_summary_or_a_scale_check_holds_no_parts():
    sheets = {
        "Summary": [["Lot", "Count", "Mean weight (g)"], ["L1", 12, 42.4]],
        "Calibration": [["Check", "Reading (g)"], [1, 50.0], [2, 50.01]],
        "Data": [HEAD, *LINES],
    }
    assert usable(load(book(sheets))) == TRUE


def test_a_tray_and_a_grid_that_may_be_one():
    grid = [[None, 1, 2, 3, 4], *([letter, *GRAMS[4 * k : 4 * k + 4]] for k, letter in enumerate("ABC"))]
    pockets = dict(zip((f"{letter}{k}" for letter in "ABC" for k in range(1, 5)), GRAMS, strict=True))
    assert usable(load(book([["Tray 1, weights in g"], *grid]))) == pockets
    assert "a tray or a rotor" in refusal(book([["Weights in g"], *grid]))
    assert usable(load("w.xlsx", overrides={"rows.slots": 12})) == pockets
    assert len(load("w.xlsx", answers={"grid": "rings"}).rows) == 3
    two = load(book([["Tray 1, weights in g"], *grid, [], ["Tray 2, weights in g"], *grid]))
    assert (len(two.parts), len(two.rows), two.parts[-1].id) == (24, 1, "Tray 2-C4")


def test_runout_by_the_clock_beside_the_weighings():
    dial = [
        ["Runout in thou"],
        ["Location", "12:00", "3:00", "6:00", "9:00", "TIR"],
        ["Magnet seat", 0, 1, 0, -1, 2],
    ]
    for sheets in (
        {"Data": [HEAD, *LINES], "Dial": dial},
        [HEAD, *LINES, [], *dial],
        [*dial, [], HEAD, *LINES],
    ):
        result = rotorplan.sort(load(book(sheets), overrides={"rows.radius_mm": 45}))
        (surface,) = result["surfaces"]
        assert (surface["eccentricity_um"], surface["high_spot_deg"]) == pytest.approx((25.4, 90))
        assert len(result["arrangement"]) == 12


def test_the_limit_of_headers_counts_lists_side_by_side():
    lines = ["id,mass_g," * 3, "a,1," * 3] * 400
    assert "more than 1000 headers" in refusal(text("a.csv", "\n".join(lines)))


@given(st.randoms(use_true_random=False))
def test_any_mix_of_columns_gives_the_true_parts(tmp_path_factory, rng):
    """Columns that do not matter, in any order, never change the ids, the masses or the rejects."""
    count = rng.randint(6, 30)
    true = {f"B{7 * k + 100}": round(300 + rng.randint(-400, 400) / 100, 2) for k in range(count)}
    rejected = set(rng.sample(sorted(true), rng.randint(0, 2)))
    columns = {
        rng.choice(["Serial", "Etch mark", "Kennzeichnung", "Znak"]): list(true),
        rng.choice(["Weight (g)", "Masse [g]", "Peso, g", "Vikt (g)"]): list(true.values()),
        "Status": ["NG" if name in rejected else "OK" for name in true],
    }
    extras = {
        "No.": list(range(1, count + 1)),
        "Length (mm)": [300 + k / 100 for k in range(count)],
        "Date": [f"2026-03-{k % 28 + 1:02d}" for k in range(count)],
        "Supplier": ["A"] * count,
        "Deviation (g)": [round(mass - 300, 2) for mass in true.values()],
    }
    columns |= {name: extras[name] for name in rng.sample(sorted(extras), rng.randint(0, 5))}
    order = rng.sample(sorted(columns), len(columns))
    lines = [order, *zip(*(columns[name] for name in order), strict=True)]
    path = text(
        tmp_path_factory.getbasetemp() / "mix.csv", "\n".join("\t".join(map(str, line)) for line in lines)
    )
    assert usable(load(path)) == {name: mass for name, mass in true.items() if name not in rejected}


def test_flux_is_read_only_where_a_row_is_sorted_by_it():
    book([[*HEAD, "Length (mm)", "Flux (mWb)"], *([a, b, 40, 0.5] for a, b in LINES)])
    assert load("w.xlsx").parts[0].strength is None
    assert (
        load("w.xlsx", {"rows": [{"name": "R", "slots": 12, "strength_orders": "1"}]}).parts[0].strength
        == 0.5
    )


NUMBERED = [["Blade", "Weight (g)"], *([k, mass] for k, mass in enumerate(GRAMS, 1))]


@pytest.mark.parametrize("title", ["Line no. 4 new set", "Unit 3 stage 2 repair", "Fan No. 5, worn blades"])
def test_the_number_of_a_machine_in_a_title_names_no_part(title):
    assert len(usable(load(book([[title], [], *NUMBERED])))) == len(GRAMS)


@pytest.mark.parametrize(
    "title", ["Unit 3: blade no. 7 is cracked", "No. 7 not to be used", "Hammer 7 is bent"]
)
def test_a_title_about_a_part_is_still_a_question(title):
    assert "part 7 has" in refusal(book([[title], [], *NUMBERED]))


def test_a_decision_to_reuse_settles_a_defect():
    marks = {"K02": "pitted, reuse", "K03": "do not reuse", "K04": "nicht wiederverwenden"}
    assert usable(load(book(marked("Condition", marks, "good")))) == without("K03", "K04")


@pytest.mark.parametrize(
    "header",
    [("ID", "Gross", "Tare", "Net", "Unit"), ("ID", "Gross", "Tare", "Unit"), ("ID", "Unit", "Net")],
)
def test_one_column_of_units_holds_for_every_weighing(header):
    lines = [{"ID": a, "Gross": round(b + 9, 2), "Tare": 9, "Net": b, "Unit": "oz"} for a, b in LINES]
    job = load(book([header, *([line[name] for name in header] for line in lines)]))
    assert usable(job) == pytest.approx({name: mass * 28.349523125 for name, mass in TRUE.items()})
    assert not job.warnings


@pytest.mark.parametrize(
    ("label", "radius"), [("CG radius", 250), ("Arbor radius", None), ("Hub radius", None)]
)
def test_only_the_radius_of_the_parts_is_taken_from_a_title(label, radius):
    assert load(book([[label, "250 mm"], [], HEAD, *LINES])).rows[0].radius_mm == radius
