"""The largest input that is accepted. Each limit is well above what users bring."""

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 300_000_000
TABLE_ROWS = 200_000
NESTING = 20
ROWS = 200
KITTED_ROWS = 1_000
SLOTS_A_ROW = 2_000
SLOTS = 20_000
HOLES = 720
ELEMENTS = 2_000
SAMPLES = 1_000_000
