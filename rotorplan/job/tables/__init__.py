"""The table definitions. Importing this package registers all of them in `columns.TABLES`."""

from rotorplan.job.tables import rotor  # noqa: I001  (this order is that of sheets and docs)
from rotorplan.job.tables import assembly, stack, balancing, series, sheet, study

__all__ = ["assembly", "balancing", "rotor", "series", "sheet", "stack", "study"]
