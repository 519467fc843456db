"""Over a batch"""

import hashlib
from collections.abc import Iterator

from rotorplan.auditing.rule import SHOP, AuditRule, Fault
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.units import squash

LEAST_FIGURES = 4

repeated_serial = AuditRule(
    "repeated-serial",
    "warning",
    SHOP,
    "Two records of one rotor type have the same serial number.",
    "Withdraw the earlier sheet if the rotor was balanced again; else correct the number.",
)
identical_readings = AuditRule(
    "identical-readings",
    "error",
    SHOP,
    "Two rotors have the same readings, the same residuals or the same unbalance as found, in four or more "
    "figures. Real rotors differ.",
    "Ask for the machine's own printouts of both rotors.",
)


def marks(sheet: Sheet) -> Iterator[tuple[AuditRule, str, Fault]]:
    """What no other sheet should have too: a rule, a short key, and the fault if another has that key.

    The fault's message ends where the other sheets' names go.
    """
    rotor = sheet.rotor
    if rotor.serial and sheet.is_record:
        key = f"{squash(rotor.name or '')}/{squash(rotor.serial)}"
        yield repeated_serial, key, Fault(f"Serial {rotor.serial} is also on", rotor, "serial", rotor.serial)
    sets = (
        ("readings", sheet.readings, ("amplitude", "phase_deg")),
        ("residuals", sheet.residuals, ("unbalance_gmm", "mass_g", "angle_deg")),
        ("unbalances as found", sheet.residuals, ("initial_gmm", "initial_deg")),
    )
    for name, lines, columns in sets:
        rows = sorted([f"{v:.6g}" for c in columns if (v := getattr(line, c)) is not None] for line in lines)
        if sum(figure != "0" for row in rows for figure in row) >= LEAST_FIGURES:
            key = hashlib.sha256(f"{name}{rows}".encode()).hexdigest()[:20]
            slip = "the sheet was copied, and its figures were not replaced"
            yield (
                identical_readings,
                key,
                Fault(f"The {name} are the same as on", lines[0], columns[0], slip=slip),
            )
