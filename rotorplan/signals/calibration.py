"""What a channel's numbers stand for: its unit, the sensor's sensitivity, and the unit that is wanted."""

from dataclasses import dataclass
from pathlib import Path

from rotorplan.job.errors import Place, setting
from rotorplan.job.tables.recording import ChannelSetup, RecordingSetup, Sensitivity, waveform_unit
from rotorplan.job.units import AMPLITUDE_UNITS, VOLTS, squash
from rotorplan.mechanics import vibration_units
from rotorplan.readers.drafts import Log
from rotorplan.readers.recordings.recording import Channel, refusal

GIVE_SENSITIVITY = setting("state the sensitivity", "recording.sensitivity", "100mV/g")
GIVE_UNIT = setting("state the unit of the samples", "recording.recorded_unit", "UNIT")


@dataclass(frozen=True)
class Calibration:
    factor: float
    """From the file's numbers to zero-to-peak in `unit`, or else in `label`."""
    unit: str | None
    """A unit of vibration, zero-to-peak; None if the channel is in volts, counts or no stated unit."""
    label: str = ""
    """The unit, if it is not one of vibration."""
    shown_in: str | None = None
    """The measure of an analyser's table, which its readings keep."""

    @property
    def symbol(self) -> str:
        return vibration_units.symbol(self.unit).removesuffix(" pk") or self.label

    def factor_into(self, unit: str | None, speed_rpm: float) -> complex:
        """What turns a vector, with angles counted with the rotation, into another unit.

        Each derivative multiplies the vector by i Ω: velocity leads displacement by 90°, and acceleration by 180°.
        """
        if unit is None or unit == self.unit:
            return 1
        own, wanted = (
            vibration_units.displacement_factor(u, speed_rpm, "with-rotation") for u in (self.unit, unit)
        )
        assert own is not None and wanted is not None
        return own / wanted


def with_measure(unit: str | None) -> str | None:
    """A unit that states no measure is zero-to-peak."""
    return unit if unit is None or unit.endswith(("_pk", "_pp", "_rms")) else f"{unit}_pk"


def calibration_of(
    path: Path, channel: Channel, own: ChannelSetup, setup: RecordingSetup, log: Log
) -> Calibration:
    recorded = own.recorded_unit or channel.unit
    if not own.recorded_unit and setup.recorded_unit and (not channel.unit or channel.full_scale):
        recorded = setup.recorded_unit
    physical = waveform_unit(recorded)
    # The sensitivity for all channels leaves out those that are already in a unit of vibration.
    stated = own.sensitivity or (None if physical else setup.sensitivity)
    if stated is None:
        if physical:
            return Calibration(physical[1], with_measure(physical[0]))
        return (
            Calibration(VOLTS[squash(recorded)], None, "V")
            if squash(recorded) in VOLTS
            else Calibration(1, None, recorded)
        )
    if physical:
        message = f"channel {channel.name} is already in {recorded}, so it takes no sensitivity. Delete one of them."
        raise refusal(path, message)
    sensitivity = Sensitivity.read(stated)
    assert sensitivity is not None
    signal = 1.0 if sensitivity.is_in_counts else _volts(path, channel, recorded, setup, log)
    if sensitivity.is_in_counts and squash(recorded) in VOLTS:
        raise refusal(path, f"channel {channel.name} is in {recorded}. State its sensitivity in mV or V.")
    return Calibration(signal / sensitivity.per_unit, with_measure(sensitivity.unit))


def _volts(path: Path, channel: Channel, recorded: str, setup: RecordingSetup, log: Log) -> float:
    """The voltage that a sample of 1 stands for."""
    if squash(recorded) in VOLTS:
        return VOLTS[squash(recorded)]
    if setup.full_scale_v is not None and (channel.full_scale or path.suffix.lower() == ".wav"):
        return setup.full_scale_v / (channel.full_scale or 1.0)
    if recorded:
        remedy = setting("state the voltage at full scale", "recording.full_scale_v", "VOLTS")
        message = f"channel {channel.name} is in {recorded}, and the sensitivity is in volts."
        raise refusal(path, message, remedy if channel.full_scale else GIVE_UNIT)
    log.warn(Place(str(path)), "its samples have no unit, and were taken as volts for the sensitivity.")
    return 1.0


def table_calibration(unit: str) -> Calibration:
    """An analyser states the measure of its amplitudes, such as peak-to-peak. Without it, only ratios count."""
    known = AMPLITUDE_UNITS.get(squash(unit))
    peak = known and with_measure(known.rpartition("_")[0])
    factor = vibration_units.conversion(known, peak) if known and with_measure(known) == known else None
    return Calibration(1, None, unit) if factor is None else Calibration(factor, peak, shown_in=known)
