"""A rotor of point masses on a massless, slender shaft, solved in x and y. It shares no code with the shaft model."""

import numpy as np

RPM = np.pi / 30
DIRECTIONS = ("xx", "xy", "yx", "yy")
STEP_MM, OUTER_MM, YOUNGS_GPA = 100, 12, 1500


def film(rpm, scale=1.0):
    """The stiffness and the damping of a made-up journal bearing. Both are linear in the speed."""
    x = rpm / 6000
    stiffness = 2e5 * scale * np.array([[5 + 2 * x, 0.3 + 0.3 * x], [-0.6 - 0.4 * x, 8 - x]])
    return stiffness, 6e2 * scale * np.array([[5 - x, -0.5], [-0.5, 8 - 2 * x]])


def size_and_angle(value):
    return abs(value), np.angle(value, deg=True)


def table_line(name, rpm, stiffness, damping):
    line = {"bearing": name, "speed_rpm": rpm}
    line |= {f"k{d}_n_per_m": k for d, k in zip(DIRECTIONS, np.ravel(stiffness).tolist(), strict=True)}
    return line | {f"c{d}_ns_per_m": c for d, c in zip(DIRECTIONS, np.ravel(damping).tolist(), strict=True)}


def two_spans(seed=0, speed_rpm=4000):
    """Two discs on three oil-film bearings with pedestals. The shaft has 14 g."""
    rng = np.random.default_rng(seed)
    pedestal = {"support_mass_kg": 2, "support_stiffness_n_per_m": 8e6, "support_damping_ns_per_m": 300}
    places = {"A": 0, "B": 600, "C": 1200}
    return {
        "rotor": {"speed_rpm": speed_rpm, "grade": 6.3, "angles": "with-rotation", "noise_um": 0.05},
        "shaft": [{"length_mm": 1200, "outer_mm": OUTER_MM, "youngs_gpa": YOUNGS_GPA, "density_kg_m3": 100}],
        "bearings": [
            {"name": name, "z_mm": z, "clearance_um": 1500, **pedestal} for name, z in places.items()
        ],
        "bearing_coefficients": [
            table_line(name, rpm, *film(rpm)) for name in places for rpm in (0, 4000, 8000)
        ],
        "components": [
            {"name": f"D{z}", "z_mm": z, "mass_kg": mass_kg}
            | {"unbalance_gmm": rng.uniform(150, 300), "unbalance_deg": int(rng.integers(360))}
            for z, mass_kg in ((300, 5), (900, 3.5))
        ],
        "planes": [{"name": f"P{z}", "z_mm": z, "radius_mm": 50} for z in (100, 300, 500, 900, 1100)],
        "probes": [
            {"name": "left", "z_mm": 200, "angle_deg": 0, "bearing": "A"},
            {"name": "right", "z_mm": 1000, "angle_deg": 90, "reads": "absolute"},
            {"name": "middle", "z_mm": 600, "angle_deg": 30},
        ],
    }


def readings(job, rpm, added=()):
    """Each probe's reading in µm. `added` has further unbalances, each as its z and its vector in g·mm."""
    nodes, omega, length = 13, rpm * RPM, STEP_MM / 1000
    size = 2 * nodes + len(job["bearings"])
    a, b = 6 * length, 2 * length**2
    element = np.array([[12, a, -12, a], [a, 2 * b, -a, b], [-12, -a, 12, -a], [a, b, -a, 2 * b]])
    plane = np.zeros((size, size), complex)
    for k in range(0, 2 * nodes - 2, 2):
        plane[k : k + 4, k : k + 4] += (
            YOUNGS_GPA * 1e9 * np.pi * (OUTER_MM / 1000) ** 4 / 64 / length**3 * element
        )
    unit = np.eye(size)

    def at(z_mm):
        return unit[2 * round(z_mm / STEP_MM)]

    for disc in job["components"]:
        plane -= omega**2 * disc["mass_kg"] * np.outer(at(disc["z_mm"]), at(disc["z_mm"]))
    dynamic, housings = np.kron(np.eye(2), plane), {}
    stiffness, damping = film(rpm)
    for housing, bearing in zip(unit[2 * nodes :], job["bearings"], strict=True):
        across = at(bearing["z_mm"]) - housing
        own = bearing["support_stiffness_n_per_m"] + 1j * omega * bearing["support_damping_ns_per_m"]
        dynamic += np.kron(stiffness + 1j * omega * damping, np.outer(across, across))
        dynamic += np.kron(
            np.eye(2), (own - omega**2 * bearing["support_mass_kg"]) * np.outer(housing, housing)
        )
        housings[bearing["name"]] = housings[bearing["z_mm"]] = housing
    own = [
        (d["z_mm"], d["unbalance_gmm"] * np.exp(1j * np.radians(d["unbalance_deg"])))
        for d in job["components"]
    ]
    force = omega**2 * sum(at(z_mm) * gmm for z_mm, gmm in (*own, *added))
    x, y = np.linalg.solve(dynamic, np.concatenate([force, -1j * force])).reshape(2, size)
    found = {}
    for probe in job["probes"]:
        housing, angle = housings.get(probe.get("bearing", probe["z_mm"]), 0), np.radians(probe["angle_deg"])
        seen = {"relative": at(probe["z_mm"]) - housing, "absolute": at(probe["z_mm"]), "housing": housing}
        found[probe["name"]] = seen[probe.get("reads", "relative")] @ (x * np.cos(angle) + y * np.sin(angle))
    return found
