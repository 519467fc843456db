"""From recordings to 1X readings: tachometer pulses, the shaft angle, demodulation and averaging."""
