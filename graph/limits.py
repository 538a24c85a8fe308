"""Sizes past which input is refused. They lie above real use; docs/limits.md lists them."""

FILE_BYTES = 64 << 20
BLOCKS = 100_000
CHANNELS = 10_000_000
NESTING = 32
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 100
MODEL_BYTES = 2 << 30
HISTORY_BYTES = 2 << 30
RECORDING_BYTES = 8 << 30
STEPS = 10**12
