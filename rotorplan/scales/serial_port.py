"""A scale on a serial port. The only command that is sent to it is the request for a reading."""

import time
from contextlib import suppress

import serial

from rotorplan.scales.protocols import ScaleError, ScaleProtocol, UnsettledError

ANSWER_S = 4.0
SETTLE_S = 10.0
PAUSE_S = 0.1
LONGEST_LINE = 200


class Scale:
    """A connection to a scale. The port is opened again after a failure, so a cable can be plugged in again."""

    def __init__(self, protocol: ScaleProtocol, port: str, baud: int | None = None) -> None:
        self.protocol, self.port, self.baud = protocol, port, baud or protocol.baud
        self._line: serial.Serial | None = None
        self._open()

    def _open(self) -> serial.Serial:
        if self._line is None:
            try:
                self._line = serial.Serial(
                    self.port,
                    self.baud,
                    self.protocol.bits,
                    self.protocol.parity,
                    timeout=ANSWER_S,
                    write_timeout=ANSWER_S,
                    exclusive=True,
                )
            except Exception as error:  # pyserial lets each platform's own errors through.
                raise ScaleError(
                    f"The scale's port {self.port} cannot be opened. Check the name, the cable, and that no "
                    f"other program has it. ({error})"
                ) from None
        return self._line

    def close(self) -> None:
        if self._line is not None:
            with suppress(OSError):
                self._line.close()
        self._line = None

    def _ask(self) -> str:
        """Request one reading, and return the line that the scale answers with."""
        line = self._open()
        try:
            line.reset_input_buffer()  # A late answer belongs to the previous part.
            line.write(self.protocol.ask)
            answer = line.read_until(b"\n", LONGEST_LINE)
        except Exception:
            self.close()
            raise ScaleError(f"The scale on {self.port} is gone. Check its cable, and try again.") from None
        if not answer.endswith(b"\n"):
            what = "broke off its answer" if answer else "does not answer"
            raise ScaleError(
                f"The scale on {self.port} {what}. Check its cable, its port settings, and that it is "
                "neither overloaded nor moving."
            )
        return answer.decode("latin-1")

    def mass_g(self, empty_g: float = 0.0) -> float:
        """Wait for a stable reading above `empty_g`."""
        deadline = time.monotonic() + SETTLE_S
        while True:
            try:
                mass_g = self.protocol.mass_g(self._ask())
                if mass_g > empty_g:
                    return mass_g
                raise UnsettledError("The pan is empty. Put the part on it.")
            except UnsettledError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(PAUSE_S)
