"""WAV files, through libsndfile. Channels are named by their numbers, and whole numbers stay counts."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Log
from rotorplan.readers.recordings.recording import Channel, Chunk, Recording, refusal

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "FLOAT": None, "DOUBLE": None}


@contextmanager
def open_wav(path: Path, rate_hz: float | None, log: Log) -> Iterator[Recording]:
    with path.open("rb") as file:
        try:
            sound = soundfile.SoundFile(file.fileno(), closefd=False)
        except soundfile.SoundFileError:
            raise refusal(path, "it is not a WAV file, or it is damaged. Export it again.") from None
        with sound:
            if sound.subtype not in _BITS:
                message = f"it is compressed ({sound.subtype_info}). Export it as PCM or floating point."
                raise refusal(path, message)
            bits = _BITS[sound.subtype]
            if rate_hz is not None and rate_hz != sound.samplerate:
                message = f"the stated rate of {rate_hz:g} Hz replaces the file's {sound.samplerate} Hz."
                log.warn(Place(str(path)), message)
            rate = rate_hz or float(sound.samplerate)
            full_scale = None if bits is None else 2.0 ** (bits - 1)
            unit = "" if bits is None else f"{bits}-bit counts"

            def read(first: int, count: int) -> Chunk:
                sound.seek(first)
                if bits == 16:  # The commonest kind needs no scaling.
                    return Chunk(first, sound.read(count, "int16", always_2d=True), rate)
                samples = sound.read(count, "float32", always_2d=True)
                if full_scale is not None:
                    samples *= full_scale
                elif not np.isfinite(samples).all():
                    message = (
                        f"it has samples that are not numbers after {first / rate:.1f} s. Record it again."
                    )
                    raise refusal(path, message)
                return Chunk(first, samples, rate)

            channels = tuple(Channel(str(k), unit, full_scale) for k in range(1, sound.channels + 1))
            yield Recording(path, channels, sound.frames, rate, read)
