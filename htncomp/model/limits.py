"""The sizes past which input is refused, all far above real use. docs/limits.md states them."""

# Files
MOST_UNPACKED_BYTES = 250_000_000
MOST_SHARED_TEXT_BYTES = 20_000_000
MOST_CELLS = 5_000_000  # In a workbook, counting the gaps to the left of each filled cell.
MOST_TOML_BYTES = 2_000_000
MOST_YAML_BYTES = 1_000_000
MOST_YAML_ENTRIES = 50_000
DEEPEST_SETTINGS = 50

# Frameworks
LONGEST_FORMULA = 1800
MOST_STRATA = 20_000
MOST_SLOTS = 100_000

# Runs
MOST_STEPS = 200_000
