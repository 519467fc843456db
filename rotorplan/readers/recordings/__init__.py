"""Files that instruments write: sampled waveforms, and an analyser's tables of 1X values."""
