"""The stack against exact rotations, and its clocking against brute force."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from synthetic import polar, vector_of

from rotorplan.api.clock import clock
from rotorplan.api.plan import plan
from rotorplan.api.stackup import stackup
from rotorplan.budget import WorkBudget
from rotorplan.clocking.beam_search import beam_search
from rotorplan.clocking.branch_and_bound import solve
from rotorplan.clocking.meet_in_the_middle import TurnedTopLookupTable
from rotorplan.clocking.problem import ClockingProblem, Incumbents, Joint
from rotorplan.job.errors import InputError
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA


def stages(seed, *positions):
    rng = np.random.default_rng(seed)
    ranges = {"height_mm": (60, 160), "mass_kg": (8, 30), "cm_height_mm": (25, 55), "unbalance_gmm": (0, 60)}
    ranges |= {"radial_tir_um": (5, 30), "face_tir_um": (3, 20), "face_diameter_mm": (180, 320)}
    ranges |= dict.fromkeys(("radial_high_deg", "face_high_deg", "unbalance_deg"), (0, 360))
    return [
        {"name": f"S{k}", "positions": count} | {name: rng.uniform(*span) for name, span in ranges.items()}
        for k, count in enumerate(positions, 1)
    ]


def point(offset, z):
    return np.array([offset.real, offset.imag, z])


def exact(stack, clocking_deg):
    """By finite rotations: the tops about the axis in µm, the bearings in g·mm, and each top's two dials in µm."""
    frame, origin, tops, masses, dials = np.eye(3), np.zeros(3), [], [], []
    for stage, degrees in zip(stack, clocking_deg, strict=True):
        frame = frame @ Rotation.from_euler("z", degrees, degrees=True).as_matrix()
        own = frame @ point(vector_of(stage, angle="unbalance_deg"), 0)
        masses.append((1000 * stage["mass_kg"], origin + frame[:, 2] * stage["cm_height_mm"], own))
        offset = vector_of(stage, "radial_tir_um", "radial_high_deg") / 2000
        origin = origin + frame @ point(offset, stage["height_mm"])
        rise = np.arctan(stage["face_tir_um"] / 1000 / stage["face_diameter_mm"])
        frame = frame @ Rotation.from_rotvec(point(polar(rise, stage["face_high_deg"] - 90), 0)).as_matrix()
        tops.append(origin)
        dials.append(
            (2000 * complex(*origin[:2]), -1000 * stage["face_diameter_mm"] * complex(*frame[:2, 2]))
        )
    length = np.linalg.norm(origin)

    def off(place):
        return complex(*(place - place @ origin * origin / length**2)[:2])

    parts = [
        (centre @ origin / length**2, mass * off(centre) + complex(*own[:2])) for mass, centre, own in masses
    ]
    bearings = [sum((1 - share) * u for share, u in parts), sum(share * u for share, u in parts)]
    return 1000 * np.array([off(top) for top in tops]), np.array(bearings), dials


def every(stack, first=()):
    steps = [np.arange(s["positions"]) * 360 / s["positions"] for s in stack[1 + len(first) :]]
    poses = (exact(stack, (0, *first, *turns)) for turns in itertools.product(*steps))
    return np.array([(np.abs(tops).max(), np.abs(bearings).max()) for tops, bearings, _ in poses])


def turns(result):
    return [stage["clocking_deg"] for stage in result["stages"]]


@pytest.mark.parametrize("seed", range(5))
def test_the_linear_model_matches_exact_rotations(seed):
    stack, rng = stages(seed, *[36] * 12), np.random.default_rng(seed)
    clocking = [0, *(10 * rng.integers(36, size=11)).tolist()]
    result = clock({"stages": [s | {"clocking_deg": c} for s, c in zip(stack, clocking, strict=True)]})
    tops, bearings, dials = exact(stack, clocking)
    assert [vector_of(b) for b in result["bearings"]] == pytest.approx(bearings, abs=0.01)
    for stage, top, (spigot, face) in zip(result["stages"], tops, dials, strict=True):
        assert vector_of(stage, "eccentricity_um", "eccentricity_deg") == pytest.approx(top, abs=1e-3)
        assert vector_of(stage, "expected_radial_tir_um", "expected_radial_high_deg") == pytest.approx(
            spigot, abs=1e-3
        )
        assert vector_of(stage, "expected_face_tir_um", "expected_face_high_deg") == pytest.approx(
            face, abs=1e-3
        )


@pytest.mark.parametrize("seed", range(2))
def test_the_best_few_are_those_of_brute_force(seed):
    stack = stages(seed, 1, 6, 1, 5, 8)
    table = every(stack)
    for k, (objective, field) in enumerate((("runout", "eccentricity_um"), ("unbalance", "unbalance_gmm"))):
        result = clock({"stages": stack}, objective=objective)
        assert result["status"] == "optimal"
        assert [build[field] for build in result["best"]] == pytest.approx(np.sort(table[:, k])[:5], rel=1e-4)
        assert result["random"][field] == pytest.approx(np.median(table[:, k]), rel=0.06)
    for build in result["trade"]:
        assert (
            not (table < 0.999 * np.array([build["eccentricity_um"], build["unbalance_gmm"]]))
            .all(axis=1)
            .any()
        )
    limit = np.quantile(table[:, 0], 0.05)
    capped = clock({"stages": stack}, runout_limit_um=2 * limit)
    assert capped["best"][0]["unbalance_gmm"] == pytest.approx(table[table[:, 0] <= limit, 1].min(), rel=1e-4)
    hopeless = clock({"stages": stack}, runout_limit_um=1.5 * table[:, 0].min())
    assert hopeless.verdict == "fail"
    assert hopeless["best"][0]["eccentricity_um"] == pytest.approx(table[:, 0].min(), rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_a_proof_agrees_with_enumeration(seed):
    """These are large enough for the grid and the bounds to do the work."""
    rng, counts = np.random.default_rng(seed), (9, 7, 12, 5, 8, 6)
    minimised, caps = 1 + seed % 4, seed % 3
    sizes = (
        rng.normal(size=(minimised + caps, 7, 2)) @ [1, 1j] * np.r_[[1] * minimised, [0.7] * caps][:, None]
    )
    options = [np.exp(2j * np.pi * np.arange(count) / count) for count in counts]
    problem = ClockingProblem.of_stack(sizes[:, 0], sizes[:, 1:], options, minimised)
    grid = np.indices(counts).reshape(len(counts), -1).T
    marks = np.column_stack([turn[k] for turn, k in zip(options, grid.T, strict=True)])
    if seed % 2:
        joints = [
            Joint(np.ones(len(t), complex), np.outer(t, c)) for t, c in zip(options, sizes.T[1:], strict=True)
        ]
        problem = ClockingProblem(sizes[:, 0], joints, minimised)
    sums = sizes[:, 0] + (marks if seed % 2 else marks.cumprod(axis=1)) @ sizes[:, 1:].T
    best = Incumbents(problem, 5)
    assert solve(best, 1e6, rng, WorkBudget())
    assert best.costs == pytest.approx(np.sort(problem.cost(np.abs(sums)))[:5])


def test_a_large_stack_is_good_and_not_claimed_optimal():
    stack = stages(3, *[36] * 12)
    result = clock({"stages": stack})
    assert result["status"] == "feasible"
    assert "not proved" in result["summary"]
    assert np.abs(exact(stack, turns(result))[1]).max() < 0.003 * result["random"]["unbalance_gmm"]


def test_turning_every_mark_by_a_hole_changes_nothing_but_the_holes():
    stack = stages(4, 8, 8, 8, 8)
    angles = ("radial_high_deg", "face_high_deg", "unbalance_deg")
    turned = [stage | {name: stage[name] + 45 * k for name in angles} for k, stage in enumerate(stack)]
    before, after = clock({"stages": stack}), clock({"stages": turned})
    assert turns(after)[1:] == [(degrees - 45) % 360 for degrees in turns(before)[1:]]
    assert after["best"][0]["unbalance_gmm"] == pytest.approx(before["best"][0]["unbalance_gmm"])


def test_staggering_opposes_the_high_spots():
    stack = [
        s | {"radial_high_deg": high} for s, high in zip(stages(0, 4, 4, 4), (10, 100, 100), strict=True)
    ]
    tops, bearings, _ = exact(stack, (0, 90, 180))
    staggered = clock({"stages": stack})["staggered"]
    assert staggered["eccentricity_um"] == pytest.approx(np.abs(tops).max(), rel=1e-4)
    assert staggered["unbalance_gmm"] == pytest.approx(np.abs(bearings).max(), rel=1e-4)


def test_candidates_are_chosen_and_each_is_used_once():
    base, *pool = stages(5, 4, 4, 4, 4, 4)
    pool = [part | {"part": f"P{k}", "height_mm": 80} for k, part in enumerate(pool)]
    result = clock({"stages": [base, *(part | {"name": name} for name in "ABC" for part in pool)]})
    least = min(every([base, *parts])[:, 1].min() for parts in itertools.permutations(pool, 3))
    assert result["status"] == "optimal"
    assert result["best"][0]["unbalance_gmm"] == pytest.approx(least, rel=1e-4)
    assert len({stage["part"] for stage in result["stages"]}) == 4


def test_a_candidate_over_its_drawing_limit_is_passed_over():
    base, *pool = stages(5, 4, 4, 4)
    stack = [base, *(part | {"name": "A", "part": f"P{k}", "height_mm": 80} for k, part in enumerate(pool))]
    liked = clock({"stages": stack})["stages"][1]["part"]
    result = clock({"stages": stack, "surfaces": [{"on": liked, "kind": "face", "limit_um": 1}]})
    assert result["stages"][1]["part"] != liked
    assert result.verdict != "fail"
    assert f"{liked} face is over its drawing limit" in result["warnings"][0]
    assert clock({"stages": stack, "surfaces": [{"on": "A", "limit_um": 1}]}).verdict == "fail"


def test_a_built_face_is_read_at_the_diameter_of_the_part_that_was_used():
    base, *pool = stages(5, 4, 4, 4)
    stack = [base, *(part | {"name": "A", "part": f"P{k}", "height_mm": 80} for k, part in enumerate(pool))]
    face = exact([base, stack[2]], (0, 90))[2][1][1]
    read = {
        "stage": "A",
        "part": "P1",
        "hole": 2,
        "face_tir_um": abs(face),
        "face_high_deg": np.angle(face, deg=True),
    }
    assert clock({"stages": stack, "built": [read]})["stages"][1]["face_miss_um"] < 1e-3


def test_many_candidates_are_searched():
    base, *pool = stages(6, *[12] * 9)
    pool = [part | {"part": f"P{k}", "height_mm": 80} for k, part in enumerate(pool)]
    result = clock({"stages": [base, *(part | {"name": name} for name in "ABCD" for part in pool)]})
    assert result["status"] == "feasible"
    assert len({stage["part"] for stage in result["stages"]}) == 5
    assert (
        result["best"][0]["unbalance_gmm"] < clock({"stages": [base, *pool[:4]]})["best"][0]["unbalance_gmm"]
    )


def test_fixed_joints_and_allowed_holes_are_kept():
    stack = stages(7, 1, 12, 12, 1, 12)
    stack[1]["clocking_deg"], stack[2]["allowed_holes"], stack[3]["clocking_deg"] = 60, "2 8", 17
    _, fixed, some, keyed, _ = turns(clock({"stages": stack}))
    assert (fixed, keyed) == (60, 17)
    assert some in (30, 210)


def test_a_partly_built_stack_is_planned_from_its_readings(tmp_path):
    """A chip under S2 acts like more runout on top of S1."""
    stack = stages(8, 6, 6, 6, 6, 6)
    first = clock({"stages": stack})
    first.save(tmp_path / "first.xlsx")
    true = [stack[0] | {"face_tir_um": stack[0]["face_tir_um"] + 15}, *stack[1:]]
    spigot, face = exact(true, turns(first))[2][1]
    read = {"stage": "S2", "radial_tir_um": abs(spigot), "radial_high_deg": np.angle(spigot, deg=True)}
    read |= {"face_tir_um": abs(face), "face_high_deg": np.angle(face, deg=True)}
    again = clock(tmp_path / "first.xlsx", {"built": [read]})
    assert again["summary"].startswith("Check the seating of S2")
    assert turns(again)[:2] == turns(first)[:2]
    assert [vector_of(b) for b in again["bearings"]] == pytest.approx(exact(true, turns(again))[1], abs=0.01)
    assert again["best"][0]["unbalance_gmm"] == pytest.approx(
        every(true, turns(first)[1:2])[:, 1].min(), rel=1e-4
    )


def test_traces_from_a_crooked_set_up_give_the_stated_runouts():
    stack, angles, traces = stages(9, 6, 6, 6), np.arange(0, 360, 45), []
    for stage in stack:
        shift, lean, radius = 12 - 5j, 0.04j, stage["face_diameter_mm"] / 2
        top = vector_of(stage, "radial_tir_um", "radial_high_deg") / 2 + shift + lean * stage["height_mm"]
        face = vector_of(stage, "face_tir_um", "face_high_deg") / 2 - lean * radius
        for kind, first in (
            ("base-outer", shift),
            ("bottom-face", lean * radius),
            ("bore", -top),
            ("face", face),
        ):
            lists = {"angles_deg": angles.tolist(), "readings_um": (first * polar(1, -angles)).real.tolist()}
            traces.append({"on": stage["name"], "kind": kind, "diameter_mm": 2 * radius, **lists})
    bare = [{k: v for k, v in stage.items() if not k.startswith(("radial", "face"))} for stage in stack]
    stated, traced = clock({"stages": stack}), clock({"stages": bare, "traces": traces})
    assert turns(traced) == turns(stated)
    for one, other in zip(traced["stages"], stated["stages"], strict=True):
        names = "expected_radial_tir_um", "expected_radial_high_deg"
        assert vector_of(one, *names) == pytest.approx(-vector_of(other, *names))  # A bore reads opposite.
    read = {
        "stage": "S1",
        "radial_tir_um": stack[0]["radial_tir_um"],
        "radial_high_deg": stack[0]["radial_high_deg"] + 180,
    }
    assert clock(traced.job, {"built": [read]})["stages"][0]["radial_miss_um"] == pytest.approx(0, abs=1e-6)


def test_the_uncertainty_is_the_sensitivity_to_each_reading():
    stack = [s | {"radial_tir_um": 0, "face_tir_um": 0, "unbalance_gmm": 0} for s in stages(2, 1, 1, 1, 1)]
    each = [
        exact([s | {name: 2 * (s is stage)} for s in stack], [0] * 4)[1]
        for stage in stack
        for name in ("radial_tir_um", "face_tir_um")
    ]
    result = clock({"stages": stack, "rotor": {"runout_sigma_um": 0.5}})
    expected = RADIUS_95_PER_SIGMA * 0.5 * np.linalg.norm(each, axis=0)
    assert [b["uncertainty_gmm"] for b in result["bearings"]] == pytest.approx(expected, rel=0.02)


def flexible(stack):
    length_mm = sum(stage["height_mm"] for stage in stack)
    return {
        "rotor": {"speed_rpm": 30000, "grade": 2.5, "modal_limit_percent": 5},
        "bearings": [
            {"name": n, "z_mm": z, "stiffness_n_per_m": 1e9} for n, z in (("A", 0), ("B", length_mm))
        ],
        "shaft": [{"length_mm": length_mm, "outer_mm": 40, "youngs_gpa": 210, "density_kg_m3": 7850}],
        "stages": stack,
    }


def test_a_shaft_model_brings_the_modes_in():
    tables = flexible(stages(1, 4, 4, 4, 4))

    def worst(result):
        return max(one["utilisation"] for one in (*result["bearings"], result["modes"][0]))

    def fixed(clocking):
        return clock(
            tables
            | {"stages": [s | {"clocking_deg": c} for s, c in zip(tables["stages"], clocking, strict=True)]}
        )

    bearings_only = turns(clock({"stages": tables["stages"]}))
    least = min(worst(fixed((0, *steps))) for steps in itertools.product(range(0, 360, 90), repeat=3))
    assert worst(clock(tables)) == pytest.approx(least)
    assert least < worst(fixed(bearings_only))


def test_a_plan_of_a_stack_reads_back(tmp_path):
    tables = {"rotor": {"speed_rpm": 3000, "grade": 6.3}, "stages": stages(1, 6, 6, 6, 6)}
    result = plan(tables)
    assert turns(result) == turns(clock(tables))
    assert [step["kind"] for step in result["steps"]].count("clocking") == 4
    result.save(tmp_path / "plan.xlsx")
    for again, planned in zip(stackup(tmp_path / "plan.xlsx")["bearings"], result["bearings"], strict=True):
        assert vector_of(again) == pytest.approx(vector_of(planned))


@pytest.mark.parametrize("count", [1, 2, 7])
def test_perfect_stages_and_short_stacks(count):
    stack = [s | {"radial_tir_um": 0, "face_tir_um": 0, "unbalance_gmm": 0} for s in stages(0, *[36] * count)]
    for objective in ("runout", "unbalance"):
        result = clock({"stages": stack}, objective=objective)
        assert (result["status"], result["best"][0]["unbalance_gmm"]) == ("optimal", 0)


def test_a_stack_with_no_masses_is_clocked_for_runout(cli):
    stack = [{k: v for k, v in stage.items() if k != "mass_kg"} for stage in stages(0, 4, 4, 4)]
    assert "least runout is proved" in cli("clock", {"stages": stack}, "-o", "a.html", "-o", "a.xlsx").stdout
    assert "mass_kg" in cli("clock", {"stages": stack}, "--objective", "unbalance", status=2).stderr


@pytest.mark.parametrize(
    ("change", "built", "words"),
    [
        ({"clocking_deg": 20}, [], "between the 4 holes"),
        ({"name": "S1"}, [], "S1 is given twice"),
        ({"radial_tir_um": None, "radial_high_deg": None}, [], "S2 has no radial runout"),
        ({"face_high_deg": None}, [], "no face_high_deg"),
        ({"face_diameter_mm": None}, [], "S2 face needs the diameter"),
        ({"positions": None}, [], "S2 needs positions"),
        ({"mass_kg": None}, [], "S2 has no mass_kg"),
        ({"allowed_holes": "5"}, [], "holes from 1 to 4"),
        ({}, [{"stage": "S3", "hole": 2}], "S3 is built, so S2 is too"),
        ({}, [{"stage": "S2", "hole": 5}], "found hole 5"),
        ({}, [{"stage": "S2", "face_tir_um": 3, "face_high_deg": 0}], "Give its hole"),
    ],
)
def test_bad_stacks(change, built, words):
    stack = stages(0, 4, 4, 4)
    stack[1] |= change
    with pytest.raises(InputError, match=words):
        clock({"stages": stack, "built": built})


def test_a_stage_is_located_by_its_highest_spigot():
    stack = stages(2, 6, 6, 6)
    plain = clock({"stages": stack})
    top = {"on": "S1", "z_mm": stack[0]["height_mm"], "kind": "bore", "tir_um": stack[0].pop("radial_tir_um")}
    top["high_spot_deg"] = (stack[0].pop("radial_high_deg") + 180) % 360
    body = [{"on": "S1", "z_mm": 10, "kind": k, "tir_um": 90, "high_spot_deg": 5} for k in ("outer", "bore")]
    result = clock({"stages": stack, "surfaces": [top, *body]})
    assert turns(result) == turns(plain)
    assert result["best"][0]["unbalance_gmm"] == pytest.approx(plain["best"][0]["unbalance_gmm"])
    assert len(set(result["not_known"])) == len(result["not_known"])
    with pytest.raises(InputError, match="from the stage's base"):
        clock({"stages": stack, "surfaces": [top | {"z_mm": 400}]})


@pytest.mark.parametrize(("count", "status"), [(3, "optimal (proved)"), (12, "not proved")])
def test_a_plan_says_whether_its_stack_is_proved(count, status):
    notes = plan({"rotor": {"speed_rpm": 3000, "grade": 6.3}, "stages": stages(1, *[36] * count)})["notes"]
    assert any("clocking of the stack" in note and status in note for note in notes)


def test_the_table_of_turned_tops_gives_the_sums_of_whole_builds():
    rng, rotations = np.random.default_rng(0), np.exp(-2j * np.pi * np.arange(8) / 8)
    added = rng.normal(size=(7, 2)) + 1j * rng.normal(size=(7, 2))
    joints = tuple(Joint(rotations, np.tile(own, (8, 1))) for own in added[1:])
    problem = ClockingProblem(added[0], joints, minimised_count=2)
    best = Incumbents(problem, 3)
    best.offer(problem.random_builds(20, rng))
    before = best.costs[0]
    beam_search(best, 64, TurnedTopLookupTable(problem, 64), rng, WorkBudget())
    assert best.costs[0] < before / 2
    for build, cost in zip(best.builds, best.costs, strict=True):
        sums = added[0]
        for option, own in zip(build, added[1:], strict=True):
            sums = sums * rotations[option] + own
        assert cost == pytest.approx(problem.cost(np.abs(sums)[None])[0])
