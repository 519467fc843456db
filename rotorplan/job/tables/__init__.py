"""The table definitions. Importing this package registers all of them in `columns.TABLES`."""

from rotorplan.job.columns import TABLES  # noqa: I001  (the order below is that of sheets and docs)
from rotorplan.job.tables import rotor
from rotorplan.job.tables import assembly, stack, balancing, series, sheet, study

__all__ = ["TABLES", "assembly", "balancing", "rotor", "series", "sheet", "stack", "study"]
