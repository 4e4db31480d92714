"""Any input gives a result or an InputError. HTNCOMP_FUZZ sets how many damaged files of each kind are tried."""

import os
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from htncomp.errors import InputError
from htncomp.files.calibration.recipe import read_recipe
from htncomp.files.outcome_table import read_outcome_table
from htncomp.files.sheets.cells import Sheet, read_workbook
from htncomp.files.toml_reader import read_toml
from htncomp.model.formula import Operation, parse_formula
from tests import fuzzing


def texts_of(pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=1), max_size=14).map("".join)


@pytest.mark.parametrize("seed", range(int(os.environ.get("HTNCOMP_FUZZ", "4"))))
@pytest.mark.parametrize("spoil_and_run", fuzzing.KINDS)
def test_a_damaged_file_runs_or_is_explained(spoil_and_run, seed, tmp_path):
    try:
        spoil_and_run(tmp_path, Random(seed))
    except InputError as error:
        assert all(fault.message and fault.remedy for fault in error.faults)


@settings(max_examples=300)
@given(texts_of([*"ab1.,:()+-*/<^% ", "max(", "1e999", "9" * 400, "1j", " if ", " else ", "not ", "SRC_POP_SUM("]))
def test_a_formula_that_parses_leaves_one_value(text):
    with suppress(InputError):
        formula = parse_formula(text)
        left = sum(1 - term.arity if isinstance(term, Operation) else 1 for term in formula.terms)
        assert left == 1 or formula.aggregation


@settings(max_examples=300)
@given(texts_of([*"0129.,%-+e/' \xa0²٣", "2020", "9" * 400, "n/a", "inf", "nan"]) | st.floats() | st.datetimes())
def test_a_cell_gives_a_finite_number_or_none(value):
    sheet = Sheet("file", "sheet", [[value]])
    for read in (sheet.number, sheet.year):
        with suppress(InputError):
            number = read(0, 0)
            assert number is None or abs(number) < float("inf")


YAML = ["calibration:\n", " adjustables: ", " measurables: ", " repeats: ", "&a ", "*a", "<<: ", "? ", ".inf", "~"]
YAML_TAGS = ["!!int ", "!!float ", "!!bool ", "!!timestamp ", "!!set ", "!!binary ", "2020-13-01", "0x_", "1:2"]
CSV = ["strategy,cost,qalys\n", "sample,strategy,cost,qalys\n", "a,1,2\n", "1,a,1,2\n", "1e999", *',;\t"\r\n\0a1']
READERS = [
    (read_recipe, "yaml", [*YAML, *YAML_TAGS, *"[]{},:-\n a1"]),
    (read_outcome_table, "csv", CSV),
    (read_toml, "toml", ["a = ", "[a]\n", "9" * 5000, "2020-13-01", "\\U99999999", *"[]{}\"'.,=\r\n1"]),
    (read_workbook, "xlsx", ["PK\3\4", "PK\5\6", "\0" * 18]),
]


@pytest.mark.parametrize(("read", "suffix", "pieces"), READERS, ids=[suffix for _, suffix, _ in READERS])
def test_any_text_is_read_or_explained(read, suffix, pieces, tmp_path):
    path = tmp_path / f"input.{suffix}"

    @settings(max_examples=200)
    @given(st.builds(str.encode, texts_of(pieces), st.sampled_from(["utf-8", "utf-16"])) | st.binary(max_size=20))
    def check(content):
        path.write_bytes(content)
        try:
            read(path)
        except InputError as error:
            assert error.place.file == str(path)

    check()
