"""Lists and runs on a form, with its labelled facts around them. All are synthetic."""

import csv
import random
from pathlib import Path

import pytest
from saved_files import LINES, MASSES, book, masses, refusal, warned

import rotorplan
from rotorplan import load

FACTS = [
    ["Part no.", "12-400-7"],
    ["Blade type", "long"],
    ["Hub mass (kg)", 12],
    ["Rotor mass (kg)", 55],
    ["Master weight (g)", 36.0],
    ["Tolerance", "± 1 g"],
    ["Speed (rpm)", 150],
    ["Lot", 36],
    ["Item", "Fan blade"],
    ["Weighed by", "QA"],
]


def saved(rows):
    with Path("form.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return "form.csv"


@pytest.mark.parametrize("seed", range(40))
def test_the_facts_above_a_list_change_no_part(seed):
    rng = random.Random(seed)
    head = rng.choice([["Serial", "Wt"], ["Blade", "Mass (g)"]])
    rows = [["WEIGHT RECORD"], *rng.sample(FACTS, rng.randint(1, 4)), *[[]] * rng.randint(0, 1), head, *LINES]
    assert masses(load(rng.choice([saved, book])(rows))) == MASSES


def test_the_master_above_a_list_of_deviations_is_no_part():
    deviations = [[name, round(mass - 36, 3)] for name, mass in LINES]
    rows = [
        ["WEIGHT RECORD"],
        FACTS[0],
        ["Master blade weight (g)", 36],
        [],
        ["S/N", "Deviation (g)"],
        *deviations,
    ]
    assert masses(load(book(rows))) == pytest.approx(MASSES)


@pytest.mark.parametrize("fact", [["Speed (rpm)", 150], ["Lot", 36]])
def test_a_fact_below_a_list_is_no_total_and_no_part(fact):
    assert masses(load(book([["Blade", "Mass (g)"], *LINES, [], fact]))) == MASSES


def test_two_short_lists_under_different_headers_both_count():
    rows = [["Blade", "Mass (g)"], ["Red", 36.1], ["Blue", 36.2], [], ["Serial", "Weight (g)"], *LINES]
    assert masses(load(book(rows))) == MASSES | {"Red": 36.1, "Blue": 36.2}


def test_letters_across_a_row_are_ids_and_no_bearing_coefficients():
    weights = [36.1, 36.3, 36.2, 36.6, 36.4, 36.5]
    job = load(book([["Hammer", *"ABCDKM"], ["Weight (g)", *weights]]))
    assert masses(job) == dict(zip("ABCDKM", weights, strict=True))


def test_numbers_may_start_again_in_each_row():
    lines = [[row, k, mass + k / 10] for row, mass in (("A", 30), ("B", 50)) for k in range(1, 5)]
    job = load(book([["Row", "Blade", "Mass (g)"], *lines]))
    assert masses(job) == {f"{row}-{k}": mass for row, k, mass in lines}
    assert "given twice" in refusal(book([["Row", "Blade", "Mass (g)"], *lines, ["B", 4, 50.9]]))


def seated(last, status="OK"):
    lines = [[k, name, mass, status if k == 2 else "OK"] for k, (name, mass) in enumerate(LINES, 1)]
    return book([["Slot", "Serial", "Mass (g)", "Status"], *lines, [last, "B5", 36.169, "OK"]])


def test_a_spare_adds_no_slot_and_takes_the_place_of_a_reject():
    job = load(seated("Spare"))
    assert ([row.slots for row in job.rows], len(job.parts)) == ([4], 5)
    fitted = {line["id"] for line in rotorplan.sort(seated("Reserve", "scrap"))["arrangement"]}
    assert fitted == {"B1", "B3", "B4", "B5"}


def test_a_reject_may_be_marked_in_place_of_its_slot():
    job = load(seated("scrap"))
    assert ([row.slots for row in job.rows], [part.id for part in job.parts if part.removed]) == ([4], ["B5"])


def test_a_remark_on_a_rejected_part_is_no_guess():
    lines = [[name, mass, "OK"] for name, mass in LINES]
    rows = [["Blade", "Mass (g)", "Status", "Remark"], *lines, ["B5", 36.3, "NG", "see the photograph"]]
    assert not warned(load(book(rows)))


def test_the_unit_of_a_title_may_stand_in_a_bracketed_phrase():
    job = load(book([["Record (all weights in kg)"], [], ["Blade", "Weight"], *LINES]))
    assert masses(job)["B1"] == 36250


def test_a_group_header_beside_single_headers_is_no_guess():
    head = [["Serial", "Moment [g·cm]", None, "Mass"], [None, "Radial", "Tangential", "[g]"]]
    job = load(book([*head, *([name, 900 + k, 5 + k, mass] for k, (name, mass) in enumerate(LINES))]))
    assert [(part.id, part.moment_gmm) for part in job.parts][:2] == [("B1", 9000), ("B2", 9010)]
    assert not warned(job)


# The rotor reads 4 at 0°, and 4 + 2j with 10 g at 0°, so the correction is 20 g at 90°.
FORM = [
    ["Balancing worksheet"],
    ["Speed", 990, "rpm"],
    ["Initial amplitude", 4, "mm/s"],
    ["Initial phase", 0, "deg"],
    ["Trial mass", 10, "g"],
    ["Trial mass angle", 0, "deg"],
    ["Amplitude with trial mass", 4.4721, "mm/s"],
    ["Phase with trial mass", 26.565, "deg"],
]
RUNS = {
    "a form": FORM,
    "a form with its own answer": [*FORM, ["Correction mass", 20, "g"], ["Correction angle", 90, "deg"]],
    "a form of vectors": [
        ["Original vibration (mm/s)", "4 @ 0°"],
        ["Trial weight (g)", "10 @ 0°"],
        ["Trial run vibration (mm/s)", "4.4721 @ 26.565°"],
    ],
    "a column a run": [
        [None, "As found", "Trial"],
        ["Amplitude (mm/s)", 4, 4.4721],
        ["Phase (deg)", 0, 26.565],
        ["Weight (g)", None, 10],
        ["Weight angle", None, 0],
    ],
    "a position on the clock": [
        ["Run", "Weight (g)", "Weight position", "Amplitude", "Phase"],
        ["a", None, None, 4, 0],
        ["b", 10, "12 o'clock", 4.4721, 26.565],
    ],
}


def corrections(rows, **options):
    found = rotorplan.balance(load(book(rows), **options))["add_now"]
    return [figure for line in found for figure in (line["mass_g"], line["angle_deg"])]


@pytest.mark.parametrize("layout", RUNS)
def test_runs_on_a_form(layout):
    assert corrections(RUNS[layout]) == pytest.approx([20, 90], abs=0.01)


def test_a_form_with_a_check_run_gives_the_trim():
    fitted = [["Correction mass", 15, "g"], ["Correction angle", 90, "deg"]]
    check = [["Final amplitude", 1, "mm/s"], ["Final phase", 0, "deg"]]
    assert corrections([*FORM, *fitted, *check]) == pytest.approx([5, 90], abs=0.01)


@pytest.mark.parametrize("line", [["Initial amplitude", 5, "mm/s"], ["Second amplitude", 2, "mm/s"]])
def test_a_form_with_a_reading_of_no_clear_run_is_refused(line):
    assert refusal(book([*FORM, line]))


def test_trial_weights_that_were_left_on_are_a_question():
    """Each probe feels one plane alone, as the rotor above does."""
    rows = [
        ["Run", "Plane", "Trial weight", "DE (mm/s)", "NDE (mm/s)"],
        ["Original", None, None, "4 @ 0°", "4 @ 0°"],
        ["Trial 1", "A", "10 g @ 0°", "4.4721 @ 26.565°", "4 @ 0°"],
        ["Trial 2", "B", "10 g @ 0°", "4.4721 @ 26.565°", "4.4721 @ 26.565°"],
        [],
        ["The first trial weight was left on"],
    ]
    assert "still on in later runs" in refusal(book(rows))
    assert corrections(rows, answers={"trial weights": "left-on"}) == pytest.approx([20, 90] * 2, abs=0.01)
