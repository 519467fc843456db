"""The tables that describe a rotor type."""

from collections.abc import Iterator, Sequence

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem, listing
from rotorplan.job.schema import Record, angle, flag, integer, number, table, text

Z_SPELLINGS = "axial position, position, station, location, axialposition, lage"
Z_HELP = "Position along the shaft from its datum end."


@table(
    "rotor",
    single=True,
    also="rotor data, rotordaten, spec",
    signs="mass_kg speed_rpm, speed_rpm grade, mass_kg grade",
)
class Rotor(Record):
    """The rotor as a whole, and how well it is measured."""

    name: str | None = text("Name of the rotor type.", "rotor, rotor type, bezeichnung")
    serial: str | None = text("Serial number of this rotor.", "serial no, serial number, s/n, seriennummer")
    mass_kg: float | None = number(
        "Mass of the complete rotor.",
        "rotor mass, weight, rotor weight, masse, rotormasse, gewicht, rotorgewicht",
        positive=True,
        high=1e6,
    )
    cm_z_mm: float | None = number(
        "Position of the centre of mass.", "cm, cg, centre of mass, center of mass, schwerpunkt"
    )
    speed_rpm: float | None = number(
        "Highest service speed (not the balancing speed).",
        "service speed, operating speed, max speed, maximum service speed, drehzahl, betriebsdrehzahl, "
        "rated speed, max operating speed, maximum speed, nenndrehzahl, maximaldrehzahl",
        positive=True,
        high=2e6,
    )
    min_speed_rpm: float | None = number("Lowest service speed, for separation margins.", positive=True)
    grade: float | None = number(
        "Balance quality grade G in mm/s, as 2.5 or G2.5.",
        "g, balance grade, quality grade, balance quality grade, wuchtgüte, gütestufe, auswuchtgüte",
        positive=True,
        high=10000,
        prefix=r"^(iso\s*)?(gr|g)\.?\s*|\s*mm/s$",
    )
    machine_type: str | None = text("Kind of machine, which gives the grade when none is stated.", "machine")
    standard: str | None = text(
        "Where the allowance comes from; iso unless a customer's limit is given.",
        "norm",
        choices={
            "iso": ("iso 1940", "iso 1940-1", "iso 21940", "iso 21940-11"),
            "api": ("api 610", "api 617", "api 684", "api 687", "4W/N"),
            "customer": ("limit",),
        },
    )
    limit_gmm: float | None = number(
        "A customer's limit for the whole rotor, in place of a grade.", "customer limit", positive=True
    )
    component_grade: float | None = number(
        "Grade for parts balanced on their own; one grade finer than the rotor's by default.",
        positive=True,
        prefix=r"^g\s*",
    )
    first_critical_rpm: float | None = number(
        "First forward bending critical speed.",
        "first critical speed, 1st critical speed, critical speed, erste kritische drehzahl",
        positive=True,
    )
    second_critical_rpm: float | None = number(
        "Second forward bending critical speed.", "second critical speed, 2nd critical speed", positive=True
    )
    third_critical_rpm: float | None = number(
        "Third forward bending critical speed.", "third critical speed, 3rd critical speed", positive=True
    )
    behaviour: str | None = text(
        "State rigid to vouch that the rotor does not bend in service, where no critical speed shows it.",
        choices={"rigid": ()},
    )
    scale_to_criticals: bool = flag("Scale the shaft model's stiffness to the stated critical speeds.")
    modal_damping_percent: float = number(
        "Damping ratio that every mode of the shaft model has besides the bearings' damping.",
        default=0.0,
        low=0,
        high=30,
    )
    scale_resolution_g: float | None = number("Smallest step of the scale.", "resolution", positive=True)
    scale_sigma_g: float | None = number("Repeatability of the scale (standard deviation).", low=0)
    moment_resolution_gmm: float | None = number("Smallest step of the moment scale.", positive=True)
    moment_sigma_gmm: float | None = number("Repeatability of the moment scale (standard deviation).", low=0)
    runout_sigma_um: float | None = number(
        "Error of each measured eccentricity (standard deviation on each axis).", low=0
    )
    runout_bias_um: float | None = number(
        "One error that the gauge has on every seat alike (standard deviation on each axis).", low=0
    )
    shaft_sigma_um: float | None = number(
        "Eccentricity of the mass of each fifth of the bare shaft (standard deviation on each axis).", low=0
    )
    machine_sigma_gmm: float | None = number(
        "Error of the low-speed balancing machine in each plane (standard deviation on each axis).", low=0
    )
    assume: str = text(
        "Whether the odds take typical values for the errors that are not stated.",
        default="typical",
        choices={"typical": (), "nothing": ()},
    )
    measure_in_build: str = text(
        "Whether a plan may measure the partly built rotor: where that raises the odds, or never.",
        default="if-useful",
        choices={"if-useful": (), "never": ()},
    )
    noise_um: float | None = number(
        "Noise of a reading, zero-to-peak, as the radius that holds 95 %. "
        "A plan assumes 2; a verdict counts it only if stated.",
        positive=True,
    )
    phase: str = text(
        "Whether a reading's phase turns the same way as the weights' angles.",
        "phase sense",
        default="same",
        choices={"same": (), "opposite": ()},
    )
    angles: str | None = text(
        "Which way angles on the rotor are counted.",
        "angle convention, angle direction, winkelrichtung",
        choices={"with-rotation": ("in drehrichtung",), "against-rotation": ("gegen drehrichtung",)},
    )
    view_from: str | None = text(
        "The end from which drawings show the rotor: the drive end or the non-drive end.",
        "viewed from, seen from, look from, blickrichtung",
        choices={"DE": ("drive end", "antriebsseite"), "NDE": ("non-drive end", "nichtantriebsseite")},
    )
    rotation_direction: str | None = text(
        "Which way the rotor turns, seen from the end from which drawings show it.",
        "direction of rotation, drehrichtung",
        choices={
            "clockwise": ("cw", "rechtslauf", "im uhrzeigersinn"),
            "anticlockwise": ("ccw", "counterclockwise", "linkslauf", "gegen den uhrzeigersinn"),
        },
    )
    key_convention: str | None = text(
        "How keyways are filled for balancing.",
        "key, passfeder",
        choices={"half-key": ("half",), "full-key": ("full",), "no-key": ("none", "no keys")},
    )
    balancing_speed_rpm: float | None = number(
        "Speed of the low-speed step; chosen by rule if empty.", "wuchtdrehzahl", positive=True
    )
    machine_min_rpm: float | None = number("Lowest speed of the low-speed balancing machine.", positive=True)
    machine_max_rpm: float | None = number("Highest speed of the low-speed balancing machine.", positive=True)
    overspeed_percent: float | None = number(
        "Overspeed above the service speed; 15 for a flexible rotor by default, and 0 for no test.",
        low=0,
        high=50,
    )
    vibration_limit_um: float | None = number(
        "Limit of shaft vibration, zero-to-peak; from the bearings' clearance by default.", positive=True
    )
    housing_limit_mm_s_rms: float | None = number(
        "Limit of housing vibration in service in mm/s rms, for every velocity or acceleration pickup.",
        positive=True,
    )
    housing_group: str | None = text(
        "Machine group and support by ISO 20816-3, which give the housing limit where none is stated.",
        choices=dict.fromkeys(("group-1-rigid", "group-1-flexible", "group-2-rigid", "group-2-flexible"), ()),
    )
    housing_zone: str = text(
        "The zone of ISO 20816-3 that the machine must stay in.",
        default="A",
        choices=dict.fromkeys("ABC", ()),
    )
    modal_limit_percent: float | None = number(
        "Limit of each mode's equivalent unbalance as a share of the total allowance; by ISO 11342 if empty.",
        positive=True,
        high=200,
    )
    trial_force_percent: float = number(
        "Largest force of a trial mass by rule, as a share of the journal load.", default=10.0, positive=True
    )
    verification_factor: float = number(
        "Multiple of 6350 W / N for API 617's verification test.", default=1.0, positive=True, high=20
    )
    procedure: str | None = text("ISO 11342 procedure letters to print in place of those chosen by rule.")
    error_sum: str = text(
        "How measuring errors add up in an acceptance test (ISO 21940-14).",
        default="sum",
        choices={"sum": ("arithmetic",), "rss": ("root sum of squares",)},
    )

    @property
    def criticals_rpm(self) -> tuple[float, ...]:
        """The stated bending critical speeds."""
        stated = (self.first_critical_rpm, self.second_critical_rpm, self.third_critical_rpm)
        return tuple(speed for speed in stated if speed is not None)

    def problems(self) -> Iterator[InputProblem]:
        names = ("first_critical_rpm", "second_critical_rpm", "third_critical_rpm")
        for lower, upper in zip(names, names[1:], strict=False):  # noqa: RUF007
            below, above = getattr(self, lower), getattr(self, upper)
            if above is not None and (below is None or below >= above):
                yield self.problem(upper, f"{upper} needs a lower {lower}. Give them in rising order.")


@table("bearings", key="name", also="bearing, lager", signs="stiffness_n_per_m")
class Bearing(Record):
    """The bearings, whose planes are the tolerance planes."""

    name: str = text("Name, such as DE or NDE.", "bearing, lager", required=True)
    z_mm: float = number(Z_HELP, Z_SPELLINGS, required=True)
    stiffness_n_per_m: float | None = number("Radial stiffness.", "k, kxx, steifigkeit", positive=True)
    stiffness_y_n_per_m: float | None = number("Stiffness in y, if it differs.", "kyy", positive=True)
    damping_ns_per_m: float | None = number("Radial damping.", "c, cxx, dämpfung", low=0)
    damping_y_ns_per_m: float | None = number("Damping in y, if it differs.", "cyy", low=0)
    clearance_um: float | None = number(
        "Least radial clearance.", "radial clearance, spiel, lagerspiel", positive=True
    )
    limit_gmm: float | None = number("A customer's limit for this bearing.", positive=True)
    load_kg: float | None = number(
        "Static load on the journal, for three or more bearings; from the shaft model if empty.",
        "journal load, static load",
        positive=True,
    )
    support_mass_kg: float = number("Moving mass of the pedestal.", "pedestal mass", default=0.0, low=0)
    support_stiffness_n_per_m: float | None = number(
        "Stiffness of the pedestal, alike in x and y. If empty, the housing does not move.",
        "pedestal stiffness",
        positive=True,
    )
    support_damping_ns_per_m: float = number(
        "Damping of the pedestal.", "pedestal damping", default=0.0, low=0
    )

    def problems(self) -> Iterator[InputProblem]:
        if self.support_stiffness_n_per_m is None and (self.support_mass_kg or self.support_damping_ns_per_m):
            message = f"the pedestal of {self.name} has no stiffness. Add support_stiffness_n_per_m."
            yield self.problem("support_stiffness_n_per_m", message)

    @property
    def springs_n_per_m(self) -> tuple[float, float]:
        """The stiffness in x, which points at the tachometer pickup, and in y. It is 0 where none is stated."""
        in_x = 0.0 if self.stiffness_n_per_m is None else self.stiffness_n_per_m
        return in_x, in_x if self.stiffness_y_n_per_m is None else self.stiffness_y_n_per_m

    @property
    def dampers_ns_per_m(self) -> tuple[float, float]:
        """The damping in x and in y. A bearing with no stated damping is undamped."""
        in_x = 0.0 if self.damping_ns_per_m is None else self.damping_ns_per_m
        return in_x, in_x if self.damping_y_ns_per_m is None else self.damping_y_ns_per_m


@table("planes", key="name", also="correction planes, ebenen, ausgleichsebenen", signs="name holes")
class Plane(Record):
    """Where corrections can go."""

    name: str = text("Name of the plane.", "plane, ebene", required=True)
    z_mm: float | None = number(Z_HELP, Z_SPELLINGS)
    radius_mm: float | None = number(
        "Radius at which weights sit.", "r, correction radius, ausgleichsradius", positive=True
    )
    holes: int | None = integer(
        "Number of equally spaced holes.",
        "number of holes, no of holes, bohrungen, lochzahl",
        low=1,
        high=size_limits.HOLES,
    )
    first_hole_deg: float = angle("Angle of hole 1.", default=0.0)
    max_mass_g: float | None = number("Largest correction that the plane can take.", low=0)
    fixed_mass_g: float | None = number("A correction that is fixed in advance.", low=0)
    fixed_deg: float | None = angle("Angle of the fixed correction.", "fixed angle")
    limit_gmm: float | None = number("Limit in this plane, in place of the transferred one.", positive=True)
    stock: str | None = text(
        "Stock weights in grams, between spaces or semicolons.", "stock g, stock weights"
    )
    blocked_holes: str | None = text(
        "Numbers of the holes that cannot be used, between spaces; 1-3 is a range.", "blocked"
    )
    max_weights: int | None = integer("Most weights to fit in this plane.", low=1, high=size_limits.HOLES)
    movable_mass_g: float | None = number(
        "The plane is corrected by moving two equal masses. This is the mass of each.", positive=True
    )

    @property
    def gmm_per_g(self) -> float:
        """The radius, for comparing weights between planes. Planes with no radius are taken to share one."""
        return 1.0 if self.radius_mm is None else self.radius_mm

    def problems(self) -> Iterator[InputProblem]:
        if self.movable_mass_g and self.stock:
            yield self.problem(
                "movable_mass_g", "the plane has both movable masses and stock weights. Delete one of them."
            )


@table("probes", key="name", also="sensors, sensoren")
class Probe(Record):
    """Vibration probes."""

    name: str = text("Name of the probe.", "probe, sensor, messstelle, aufnehmer", required=True)
    z_mm: float = number(Z_HELP, Z_SPELLINGS, required=True)
    angle_deg: float | None = angle(
        "Angle from the tachometer pickup, counted like the rotor's angles. If empty, 0 is assumed.", "winkel"
    )
    limit_mm_s_rms: float | None = number(
        "Limit of housing vibration at this probe in mm/s rms.", positive=True
    )
    reads: str = text(
        "What the probe measures: the shaft against its housing, the shaft against the ground, or the housing.",
        default="relative",
        choices={
            "relative": ("shaft", "shaft relative"),
            "absolute": ("shaft absolute",),
            "housing": ("pedestal", "casing"),
        },
    )
    bearing: str | None = text(
        "The bearing on whose housing the probe is mounted; by default a bearing at the same position.",
        "mounted on",
        refers=("bearings",),
    )

    @property
    def direction_deg(self) -> float:
        """The stated angle, or else 0°."""
        return 0.0 if self.angle_deg is None else self.angle_deg


def probe_angle_warning(probes: Sequence[Probe]) -> str | None:
    """For a result whose angles rest on those of the probes: a warning if one of them is assumed."""
    unstated = listing(probe.name for probe in probes if probe.angle_deg is None)
    if not unstated:
        return None
    return f"0° is assumed for {unstated}, and a wrong value turns the angles by as much. State probes.angle_deg."


@table("shaft", also="sections, welle", signs="length_mm outer_mm")
class ShaftSection(Record):
    """Sections of the shaft, in order from z = 0."""

    length_mm: float = number("Length.", "länge", required=True, positive=True)
    outer_mm: float = number(
        "Outer diameter.", "outer diameter, od, diameter, außendurchmesser", required=True, positive=True
    )
    inner_mm: float = number(
        "Bore diameter.", "inner diameter, bore, bore diameter, innendurchmesser, bohrung", default=0.0, low=0
    )
    outer_end_mm: float | None = number("Outer diameter at the far end of a taper.", positive=True)
    inner_end_mm: float | None = number("Bore diameter at the far end of a taper.", low=0)
    youngs_gpa: float = number(
        "Young's modulus.", "youngs modulus, e, e-modul", required=True, low=0.1, high=1500
    )
    density_kg_m3: float = number("Density.", "dichte", required=True, low=100, high=25000)
    poisson: float = number("Poisson's ratio.", "poisson ratio", default=0.3, low=0, high=0.5)

    def problems(self) -> Iterator[InputProblem]:
        return bore_problems(self)


@table("sleeves", key="name")
class Sleeve(Record):
    """Sleeves and shrunk-on parts, which add mass, stiffness or both along a length of the shaft."""

    name: str = text("Name of the sleeve.", "sleeve, hülse", required=True)
    start_mm: float = number("Position of the end that is nearer to z = 0.", "from", required=True)
    length_mm: float = number("Length.", "länge", required=True, positive=True)
    outer_mm: float = number("Outer diameter.", "outer diameter, od", required=True, positive=True)
    inner_mm: float = number("Bore diameter.", "inner diameter, bore", required=True, low=0)
    outer_end_mm: float | None = number("Outer diameter at the far end of a taper.", positive=True)
    inner_end_mm: float | None = number("Bore diameter at the far end of a taper.", low=0)
    density_kg_m3: float | None = number("Density.", "dichte", positive=True, high=25000)
    mass_kg: float | None = number(
        "Mass, in place of the density. Leave both empty if a row or component has this mass.", positive=True
    )
    youngs_gpa: float | None = number(
        "Young's modulus. If it is empty, the sleeve adds only mass.", "youngs modulus, e", low=0.1, high=1500
    )
    poisson: float = number("Poisson's ratio.", "poisson ratio", default=0.3, low=0, high=0.5)
    stiffness_percent: float = number(
        "Share of its stiffness that the fit passes to the shaft.", default=100.0, positive=True, high=100
    )

    def problems(self) -> Iterator[InputProblem]:
        yield from bore_problems(self)
        if self.density_kg_m3 is not None and self.mass_kg is not None:
            yield self.problem("mass_kg", "the sleeve has both a mass and a density. Delete one of them.")
        if self.density_kg_m3 is None and self.mass_kg is None and self.youngs_gpa is None:
            yield self.problem("", "the sleeve adds nothing. Give density_kg_m3, mass_kg or youngs_gpa.")


def end_diameters_mm(tube: ShaftSection | Sleeve) -> tuple[tuple[float, float], tuple[float, float]]:
    """The outer diameter and the bore, each at the start and at the end."""
    outer_end_mm = tube.outer_mm if tube.outer_end_mm is None else tube.outer_end_mm
    inner_end_mm = tube.inner_mm if tube.inner_end_mm is None else tube.inner_end_mm
    return (tube.outer_mm, outer_end_mm), (tube.inner_mm, inner_end_mm)


def bore_problems(tube: ShaftSection | Sleeve) -> Iterator[InputProblem]:
    for column, outer_mm, inner_mm in zip(("inner_mm", "inner_end_mm"), *end_diameters_mm(tube), strict=True):
        if inner_mm >= outer_mm:
            yield tube.problem(column, "the bore is not smaller than the outer diameter. Check both.")
            return


@table("components", key="name", also="discs, disks, bauteile", signs="name z_mm mass_kg")
class Component(Record):
    """Discs, couplings and other parts that count as a rigid mass at one place."""

    name: str = text("Name of the component.", "component, bauteil", required=True)
    z_mm: float = number("Position of its centre of mass.", Z_SPELLINGS, required=True)
    mass_kg: float = number("Mass.", "weight, masse, gewicht", required=True, positive=True)
    polar_kg_m2: float = number("Polar moment of inertia.", "polar inertia, ip", default=0.0, low=0)
    diametral_kg_m2: float = number("Diametral moment of inertia.", "diametral inertia", default=0.0, low=0)
    unbalance_gmm: float | None = number("Its own residual unbalance.", "unwucht", low=0, measured=True)
    unbalance_deg: float | None = angle(
        "Heavy side of that unbalance. Without it, the unbalance counts as uncertainty.",
        "unbalance angle, angle, winkel",
        measured=True,
    )
    fit_clearance_um: float | None = number("Diametral clearance of its fit; 0 for a tight fit.", low=0)
    after_parts: bool = flag("It can be fitted only after the magnets or blades, like a retaining sleeve.")
    positions: int | None = integer(
        "Number of equally spaced positions in which it can be fitted.", low=1, high=size_limits.HOLES
    )
    clocking_deg: float | None = angle(
        "How far its mark is turned from the rotor's zero mark. Its unbalance and runout are given from its own "
        "mark, and turn with it.",
        "clocking",
    )
