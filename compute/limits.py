"""The sizes past which input is refused."""

FILE_BYTES = 64 * 10**9
FILES_AT_ONCE = 10_000
NESTING = 200
"""Folders within folders, and structures within structures."""
SIGNALS_A_FILE = 1024
SEGMENTS_A_FILE = 100_000
MARKS_A_FILE = 500_000
HEADER_FILE_BYTES = 50 * 10**6
LOADED_WHOLE_BYTES = 2 * 10**9
"""For the few formats that cannot be read in parts."""
CHANNELS_AN_ANALYSIS = 512
SAMPLES_A_WINDOW = 16_384
SEIZURE_LIST_BYTES = 10 * 10**6
ZIP_MEMBERS = 10_000
ZIP_UNPACKED_BYTES = 256 * 10**9
SPARE_DISK_BYTES = 200 * 10**6
"""Kept free, so that a mark can still be saved after the largest upload or result that is accepted."""
