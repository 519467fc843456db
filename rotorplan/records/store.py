"""The records file: a log of entries that only grows. Each is on the disk before the call returns."""

import getpass
import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.records.schema import APPLICATION_ID, MIGRATIONS, EntryKind

WAIT_S = 10.0

_LOCKED = "it is locked by another program. Close that program, or wait, and try again."
_NOT_A_RECORDS_FILE = "this is not a records file of rotorplan. Check the file name."
_MESSAGES_BY_SQLITE_CODE = {
    sqlite3.SQLITE_BUSY: _LOCKED,
    sqlite3.SQLITE_LOCKED: _LOCKED,
    sqlite3.SQLITE_FULL: "the disk is full. Free some space, and try again.",
    sqlite3.SQLITE_IOERR: "the disk is full, failing or not reachable. Check it, and try again.",
    sqlite3.SQLITE_READONLY: "it is read-only, or was moved. Check the file's and the folder's permissions.",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened. Check that its folder exists and can be written.",
    sqlite3.SQLITE_NOTADB: _NOT_A_RECORDS_FILE,
    sqlite3.SQLITE_CORRUPT: "it is damaged. Keep a copy of it, and go back to the last backup.",
}
_UNDONE = "EXISTS (SELECT 1 FROM entries u WHERE u.undoes = e.id)"


class StoreError(InputError):
    """The file could not be read or written. What was stored before is safe."""


@dataclass(frozen=True, slots=True)
class Entry:
    """One thing that happened. `at` is in UTC."""

    id: int
    at: str
    who: str
    kind: EntryKind
    serial: str | None
    part: str | None
    lot: str | None
    rotor_type: str | None
    data: Mapping[str, Any]
    undoes: int | None = None
    undone: bool = False


def _login() -> str:
    """The user's login name."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


class Store:
    """An open records file.

    A missing file is made only with `create`, so that a mistyped name gives an error and not an empty answer.
    """

    def __init__(self, path: str | os.PathLike[str], who: str | None = None, *, create: bool = False) -> None:
        self.path, self.who = Path(path), who or _login()
        self.is_who_stated = who is not None
        if not create and not self.path.is_file():
            raise self._error("there is no such records file. Check the name; `weigh` and `cell` make one.")
        with self._translating_errors():
            self._db = sqlite3.connect(self.path.absolute(), timeout=WAIT_S, isolation_level=None)
        try:
            # The rollback journal is kept, since a write-ahead log cannot work on a network share.
            self.query("PRAGMA synchronous = EXTRA")
            self.query(
                "PRAGMA fullfsync = ON"
            )  # On macOS, a plain fsync leaves the data in the drive's cache.
            self._migrate()
        except InputError:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._db.close()

    def _error(self, message: str) -> StoreError:
        return StoreError(InputProblem(message, Place(str(self.path))))

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn SQLite's errors into messages that say what to do."""
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            raise self._error(_MESSAGES_BY_SQLITE_CODE.get(code, f"SQLite says: {error}.")) from None
        except UnicodeEncodeError:
            raise InputError("A name holds bytes that are not text. Check the terminal's encoding.") from None

    def _version(self) -> int:
        """The version of the schema. It refuses a file of another program or of a newer release."""
        ((owner, version, objects),) = self.query(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if owner != APPLICATION_ID and (owner or version or objects):
            raise self._error(_NOT_A_RECORDS_FILE)
        if version > len(MIGRATIONS):
            raise self._error(
                f"its version is {version}; this release reads up to {len(MIGRATIONS)}. Upgrade rotorplan."
            )
        return int(version)

    def _migrate(self) -> None:
        if self._version() == len(MIGRATIONS):
            return
        with self.transaction():  # Another terminal may have been first, so the version is read again.
            for step in MIGRATIONS[self._version() :]:
                for statement in step:
                    self.query(statement)
            self.query(f"PRAGMA application_id = {APPLICATION_ID}")
            self.query(f"PRAGMA user_version = {len(MIGRATIONS)}")

    def query(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        """Run one SQL statement, and return its rows."""
        with self._translating_errors():
            return self._db.execute(sql, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Store all changes or none, with no other writer in between. A nested transaction joins the outer one."""
        if self._db.in_transaction:
            yield
            return
        self.query("BEGIN IMMEDIATE")
        try:
            yield
            self.query("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):
                self._db.rollback()
            raise

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Several queries that see the file at one moment."""
        self.query("SAVEPOINT reading")
        try:
            yield
        finally:
            with suppress(sqlite3.Error):
                self._db.execute("RELEASE reading")

    def add(
        self,
        kind: EntryKind,
        data: Mapping[str, Any] | None = None,
        *,
        serial: str | None = None,
        part: str | None = None,
        lot: str | None = None,
        rotor_type: str | None = None,
        undoes: int | None = None,
    ) -> Entry:
        """Append an entry with the present time and the operator."""
        at = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        text = json.dumps(data or {}, separators=(",", ":"), allow_nan=False)
        labels = (at, self.who, kind, serial, part, lot, rotor_type)
        with self.transaction(), self._translating_errors():
            cursor = self._db.execute(
                "INSERT INTO entries (at, who, kind, serial, part, lot, rotor_type, data, undoes) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (*labels, text, undoes),
            )
        assert cursor.lastrowid is not None  # An INSERT always sets it.
        return Entry(cursor.lastrowid, *labels, json.loads(text), undoes)

    def undo(self, entry: Entry) -> None:
        """Withdraw an entry by a new one. Both stay in the history."""
        with self.transaction():
            if self.query("SELECT 1 FROM entries WHERE undoes = ?", (entry.id,)):
                raise InputError("That entry was already taken back at another terminal.")
            self.add("undo", serial=entry.serial, part=entry.part, lot=entry.lot, undoes=entry.id)

    def history(self, where: str, *values: Any, last: int = -1) -> list[Entry]:
        """The entries that meet a condition, or the `last` of them, oldest first."""
        rows = self.query(
            f"SELECT id, at, who, kind, serial, part, lot, rotor_type, data, undoes, {_UNDONE} "
            f"FROM entries e WHERE {where} ORDER BY id DESC LIMIT ?",
            (*values, last),
        )
        return [
            Entry(number, at, who, kind, serial, part, lot, of_type, json.loads(data), undoes, bool(undone))
            for number, at, who, kind, serial, part, lot, of_type, data, undoes, undone in reversed(rows)
        ]

    def standing(self, where: str, *values: Any, last: int = -1) -> list[Entry]:
        """The entries that are still valid: as `history`, without undone entries and the entries that undo them."""
        return self.history(f"({where}) AND undoes IS NULL AND NOT {_UNDONE}", *values, last=last)

    def back_up(self, target: Path) -> None:
        """A consistent, checked copy, made while others go on working. It never replaces a file."""
        if target.exists():
            raise InputError(
                InputProblem("it exists already. Give the backup a new name.", Place(str(target)))
            )
        scratch = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            self._db.execute("VACUUM INTO ?", (str(scratch.absolute()),))
            with closing(sqlite3.connect(scratch.absolute())) as copy:
                if copy.execute("PRAGMA quick_check").fetchone() != ("ok",):
                    raise self._error(_MESSAGES_BY_SQLITE_CODE[sqlite3.SQLITE_CORRUPT])
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        except (OSError, sqlite3.Error) as error:
            why = error.strerror if isinstance(error, OSError) else str(error).partition(":")[0]
            message = f"the backup cannot be made ({why}). Check its folder and the free space."
            raise InputError(InputProblem(message, Place(str(target)))) from None
        finally:
            with suppress(OSError):
                scratch.unlink()
