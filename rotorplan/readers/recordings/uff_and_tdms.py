"""UFF data set 58 and National Instruments' TDMS, through the optional packages pyuff and npTDMS."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, listing
from rotorplan.readers.recordings.recording import (
    CHUNK_FRAMES,
    Channel,
    Progress,
    Recording,
    Seconds,
    check_size,
    refusal,
    spooled,
)
from rotorplan.readers.recordings.text_layout import seconds_per_unit, time_unit_of

_TIME_RESPONSE, _UNKNOWN_FUNCTION, _TIME_AXIS = 1, 0, 17
_DIRECTIONS = {1: "X", 2: "Y", 3: "Z"}


def _library(name: str, path: Path) -> Any:
    try:
        return import_module(name)
    except ImportError:
        message = f'this kind of file needs the package {name}. Install "rotorplan[instruments]" with pip.'
        raise refusal(path, message, code="missing-package") from None


@contextmanager
def _damage_reported(path: Path, kind: str) -> Iterator[None]:
    """Both libraries raise plain exceptions for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise refusal(path, f"it is not a {kind} file, or it is damaged. Export it again.") from None


def _finite(path: Path, columns: list[Any]) -> Any:
    samples = np.column_stack(columns)
    if not np.isfinite(samples).all():
        raise refusal(path, "it has samples that are not numbers. Export it again.")
    return samples


def _different_clocks(path: Path, names: list[str]) -> InputError:
    message = f"its channels ({listing(names)}) differ in rate, start or length. Export them on one clock."
    return refusal(path, message)


def _label(function: Mapping[str, Any], key: str) -> str:
    text = str(function.get(key, "")).strip()
    return "" if text.upper() == "NONE" else text


def _uff_names(functions: list[Mapping[str, Any]]) -> list[str]:
    """The first of the title, the name of the point, and node with direction that tells the channels apart."""
    titles, points = ([_label(function, key) for function in functions] for key in ("id1", "rsp_ent_name"))
    nodes = [f"{f['rsp_node']}{_DIRECTIONS.get(abs(f['rsp_dir']), '')}" for f in functions]
    distinct = (names for names in (titles, points, nodes) if all(names) and len(set(names)) == len(names))
    return next(distinct, [""] * len(functions))


@contextmanager
def open_uff(path: Path, rate_hz: float | None) -> Iterator[Recording]:
    """Each time response in the file is a channel. pyuff holds the whole file in memory."""
    pyuff = _library("pyuff", path)
    if path.stat().st_size > size_limits.UFF_BYTES:
        message = f"it is larger than {size_limits.UFF_BYTES // 10**6} MB. Export it as WAV, TDMS or CSV."
        raise refusal(path, message)
    with _damage_reported(path, "UFF"):
        file = pyuff.UFF(str(path))
        sets = [file.read_sets(k) for k, kind in enumerate(file.get_set_types()) if kind == 58]
    functions = [
        one
        for one in sets
        if one["func_type"] == _TIME_RESPONSE
        or (one["func_type"], one["abscissa_spec_data_type"]) == (_UNKNOWN_FUNCTION, _TIME_AXIS)
    ]
    if not functions or any(np.iscomplexobj(one["data"]) for one in functions):
        raise refusal(path, "it has no real time response in data set 58. Export the waveforms, not spectra.")
    names, times = _uff_names(functions), functions[0]["x"]
    if any(len(one["data"]) < one["num_pts"] for one in functions):
        raise refusal(path, "it has fewer samples than it states, and may be cut short. Export it again.")
    if any(one["x"].shape != times.shape or not np.allclose(one["x"], times, 1e-6, 0) for one in functions):
        raise _different_clocks(path, names)
    units = [_label(one, "ordinate_axis_units_lab") for one in functions]
    count = functions[0]["num_pts"]  # The last line may be filled up with zeros.
    times_s = times[:count] * (seconds_per_unit(_label(functions[0], "abscissa_axis_units_lab")) or 1.0)
    piece = times_s, _finite(path, [one["data"][:count] for one in functions])
    with spooled(path, map(Channel, names, units), [piece], rate_hz) as recording:
        yield recording


@contextmanager
def open_tdms(path: Path, rate_hz: float | None, progress: Progress) -> Iterator[Recording]:
    """The numeric channels of all groups. The rate is `wf_increment`, or else comes from a time channel."""
    nptdms = _library("nptdms", path)
    with ExitStack() as stack:
        with _damage_reported(path, "TDMS"):
            file = stack.enter_context(nptdms.TdmsFile.open(path))
            found = [one for group in file.groups() for one in group.channels() if len(one) > 1]
            found = [one for one in found if one.dtype.kind in "iufb"]
        clock = next((one for one in found if time_unit_of(one.name) is not None), None)
        waves = [one for one in found if one is not clock]
        clocks = {(len(one), *map(one.properties.get, ("wf_increment", "wf_start_offset"))) for one in waves}
        if len(clocks) > 1 or len({len(one) for one in found}) > 1:
            raise _different_clocks(path, [one.name for one in found])
        frames = len(found[0]) if found else 0
        check_size(path, len(waves), frames)
        increment_s = waves[0].properties.get("wf_increment")
        # LabVIEW writes an increment of 1 for data that has no timing.
        if rate_hz is None and isinstance(increment_s, float) and 0 < increment_s < 1:
            rate_hz = 1 / increment_s
        scale = None
        if clock is not None:
            scale = seconds_per_unit(clock.properties.get("unit_string") or time_unit_of(clock.name) or "")

        def pieces() -> Iterator[tuple[Seconds | None, Any]]:
            step = 16 * CHUNK_FRAMES // len(found)
            for first in range(0, frames, step):
                with _damage_reported(path, "TDMS"):
                    times = None if clock is None else clock.read_data(first, step) * (scale or 1.0)
                    columns = [one.read_data(first, step) for one in waves]
                yield times, _finite(path, columns)
                progress(min(1.0, (first + step) / frames))

        channels = [Channel(one.name, str(one.properties.get("unit_string", ""))) for one in waves]
        yield stack.enter_context(spooled(path, channels, pieces(), rate_hz, scale is not None))
