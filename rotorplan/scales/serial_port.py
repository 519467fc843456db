"""A scale on a serial port. It is sent only the request for a reading, and the command that cancels that request."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import serial

from rotorplan.scales.protocols import PortSettings, ScaleError, ScaleProtocol, UnsettledError

SETTLE_S = 10.0
PAUSE_S = 0.1
NEXT_FRAME_S = 0.5
LONGEST_LINE = 200
MOST_BROKEN_FRAMES = 5

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_LINE_ENDINGS = {"crlf": b"\r\n", "cr": b"\r", "lf": b"\n"}
_POLL_S = 0.05


class Scale:
    """A connection to a scale. The port is opened again after a failure, so a cable can be plugged in again.

    After each weighing, and after a request that got no answer, the scale must show an empty pan. So neither a part
    that was left on the pan nor a late answer can be taken for the next part.
    """

    def __init__(self, protocol: ScaleProtocol, port: str, settings: PortSettings | None = None) -> None:
        self.protocol, self.port, self.settings = protocol, port, settings or protocol.settings
        self.must_be_emptied = False
        self._line: serial.Serial | None = None
        self._open()

    def _open(self) -> serial.Serial:
        if self._line is None:
            try:
                self._line = serial.Serial(
                    self.port,
                    self.settings.baud,
                    self.settings.data_bits,
                    _PARITIES[self.settings.parity],
                    self.settings.stop_bits,
                    timeout=_POLL_S,
                    write_timeout=SETTLE_S,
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

    @contextmanager
    def _connection(self) -> Iterator[serial.Serial]:
        line = self._open()
        try:
            yield line
        except Exception:
            self.close()
            raise ScaleError(f"The scale on {self.port} is gone. Check its cable, and try again.") from None

    def _send(self, command: bytes) -> None:
        with self._connection() as line:
            line.write(command + _LINE_ENDINGS[self.settings.line_ending])

    def _discard_waiting(self) -> bool:
        """Drop what the scale sent before now. Returns whether that ended in the middle of a frame."""
        last = b"\n"
        with self._connection() as line:
            while line.in_waiting:
                last = line.read(line.in_waiting)[-1:]
        return last not in b"\r\n"

    def _read_line(self, deadline: float) -> tuple[str, bool]:
        """The next line that is not empty, and whether it was ended. A CR or an LF ends a line."""
        received = b""
        with self._connection() as line:
            while time.monotonic() < deadline and len(received) < LONGEST_LINE:
                byte = line.read(1)
                if byte in (b"\r", b"\n") and received:
                    return received.decode("latin-1"), True
                received += byte.strip(b"\r\n\x06")  # An A&D scale can acknowledge a command with 06h.
        return received.decode("latin-1"), False

    def _frame(self, deadline: float) -> str:
        """Request a reading until the answer is a whole frame."""
        for _ in range(MOST_BROKEN_FRAMES):
            began_earlier = self._discard_waiting()
            self._send(self.protocol.ask)
            frame, is_ended = self._read_line(deadline)
            if is_ended and (began_earlier or not self.protocol.is_whole(frame)):
                # A scale that prints by itself is now at the start of a frame, so read on before asking again.
                following, has_more = self._read_line(min(deadline, time.monotonic() + NEXT_FRAME_S))
                if has_more and self.protocol.is_whole(following):
                    return following
            elif is_ended:
                return frame
            else:
                self._cancel()
                what = "broke off its answer" if frame else f"gave no stable reading in {SETTLE_S:g} s"
                raise ScaleError(
                    f"The scale on {self.port} {what}. Check its cable, its port settings, and that it is "
                    "neither overloaded nor moving."
                )
        raise self.protocol.not_a_weighing(frame)

    def _cancel(self) -> None:
        """Withdraw a request that got no answer."""
        self.must_be_emptied = True
        if self.protocol.cancel:
            self._send(self.protocol.cancel)

    def _wait_for(self, is_wanted: Callable[[float], bool], otherwise: str) -> float:
        """The first stable reading that is wanted. `otherwise` is the message if the scale shows only others."""
        deadline = time.monotonic() + SETTLE_S
        while True:
            try:
                mass_g = self.protocol.mass_g(self._frame(deadline + min(1, SETTLE_S)))
                if is_wanted(mass_g):
                    return mass_g
                raise UnsettledError(otherwise)
            except UnsettledError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(PAUSE_S)

    def wait_until_empty(self, empty_g: float) -> None:
        """Wait for a stable reading of at most `empty_g`."""
        message = "The pan was not emptied. Take everything off it, and zero the scale if it shows a mass."
        self._wait_for(lambda mass_g: abs(mass_g) <= empty_g, message)
        self.must_be_emptied = False

    def mass_g(self, empty_g: float = 0.0) -> float:
        """Wait for a stable reading above `empty_g`, after an empty pan if it has not been empty since the last one."""
        if self.must_be_emptied:
            self.wait_until_empty(empty_g)
        mass_g = self._wait_for(lambda mass_g: mass_g > empty_g, "The pan is empty. Put the part on it.")
        self.must_be_emptied = True
        return mass_g
