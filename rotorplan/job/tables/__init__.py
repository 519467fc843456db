"""The table definitions. Importing this package registers all of them in `TABLES`."""

from rotorplan.job.schema import TABLES  # noqa: I001  (the order below is that of sheets and docs)
from rotorplan.job.tables import rotor
from rotorplan.job.tables import machine
from rotorplan.job.tables import assembly
from rotorplan.job.tables import runout
from rotorplan.job.tables import balancing
from rotorplan.job.tables import recording
from rotorplan.job.tables import series
from rotorplan.job.tables import procedure_sheet
from rotorplan.job.tables import study

__all__ = [
    "TABLES",
    "assembly",
    "balancing",
    "machine",
    "procedure_sheet",
    "recording",
    "rotor",
    "runout",
    "series",
    "study",
]
