"""The sizes past which input is refused, all far above real use. docs/limits.md states them."""

# Files
MOST_UNPACKED_BYTES = 500_000_000
MOST_ODS_BYTES = 50_000_000  # Unpacked. Each of its sheets is held whole.
MOST_SHARED_TEXT_BYTES = 20_000_000
MOST_CELLS = 5_000_000  # In a workbook, counting the gaps to the left of each filled cell.
MOST_TOML_BYTES = 2_000_000
MOST_YAML_BYTES = 1_000_000
MOST_YAML_ENTRIES = 50_000
DEEPEST_YAML = 50

# Frameworks
LONGEST_FORMULA = 1800
DEEPEST_FORMULA = 199  # Brackets within brackets. Python's parser stops at 200.
DEEPEST_CHARACTERISTIC = 100
MOST_TERMS = 10_000  # Of a formula or a characteristic, written out in full.
MOST_STRATA = 20_000
MOST_SLOTS = 100_000
MOST_SLOTS_IN_ALL = 10_000_000  # Of one timed compartment, over its populations.

# Runs
MOST_STEPS = 200_000
MOST_RECORDED_VALUES = 500_000_000  # 4 GB.
MOST_SAMPLES = 10_000_000
MOST_WORKERS = 1024
