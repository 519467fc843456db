"""The layout of the records file, as the steps that lead from an empty file to it."""

from typing import Literal

APPLICATION_ID = 0x52504C4E  # "RPLN"

JOINED = "joined"
"""Marks an entry that is taken back together with the one before it."""

# These words are stored in users' files. Add kinds; never rename one.
EntryKind = Literal[
    "check",
    "coefficients",
    "correction",
    "cut",
    "done",
    "doubts",
    "effects",
    "fit",
    "import",
    "lot",
    "measurement",
    "mended",
    "method",
    "override",
    "phase",
    "placed",
    "plan",
    "reading",
    "rejection",
    "reread",
    "residual",
    "reweighing",
    "run",
    "runout",
    "scrap",
    "set-aside",
    "setup",
    "signature",
    "spec",
    "start",
    "stop",
    "trials",
    "undo",
    "weighed",
    "weighing",
]

_FIRST = (
    """CREATE TABLE entries (
        id INTEGER PRIMARY KEY,
        at TEXT NOT NULL,
        who TEXT NOT NULL,
        kind TEXT NOT NULL,
        serial TEXT,
        part TEXT,
        lot TEXT,
        rotor_type TEXT,
        data TEXT NOT NULL,
        undoes INTEGER REFERENCES entries (id))""",
    "CREATE INDEX by_serial ON entries (serial) WHERE serial IS NOT NULL",
    "CREATE INDEX by_part ON entries (part) WHERE part IS NOT NULL",
    "CREATE INDEX by_lot ON entries (lot, kind) WHERE lot IS NOT NULL",
    "CREATE INDEX by_type ON entries (rotor_type, kind) WHERE rotor_type IS NOT NULL",
    "CREATE UNIQUE INDEX by_undone ON entries (undoes) WHERE undoes IS NOT NULL",
    """CREATE TRIGGER no_change BEFORE UPDATE ON entries
        BEGIN SELECT RAISE(ABORT, 'an entry is never changed'); END""",
    """CREATE TRIGGER no_deletion BEFORE DELETE ON entries
        BEGIN SELECT RAISE(ABORT, 'an entry is never deleted'); END""",
    # Follows from the entries. Its key is what keeps one part out of two rotors.
    "CREATE TABLE claims (part TEXT PRIMARY KEY, serial TEXT NOT NULL) WITHOUT ROWID",
    "CREATE INDEX claims_by_serial ON claims (serial)",
)

# A file's version is the number of steps that it has been through. Add steps; never edit one.
MIGRATIONS: list[tuple[str, ...]] = [_FIRST]
