import shutil
from pathlib import Path

import pytest

import htncomp
from htncomp.report.comparison.basis import assumption_tables
from htncomp.report.comparison.ranges import outcome_tables

V1 = Path(__file__).parents[2] / "fixtures" / "v1"


def edited(tmp_path, old, new):
    path = shutil.copytree(V1, tmp_path / "project") / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    return htncomp.load(path)


def test_an_outcomes_caption_has_words_before_its_formula(tmp_path):
    study = edited(tmp_path, 'name = "Treated (%)"', 'name = "Treated (%)"\ndescription = "Of all alive"')
    (table,) = outcome_tables(htncomp.compare(study, one_way=False))
    assert table.caption == "Treated (%). Of all alive. Measured as 100 * treated / alive, in 2029."


@pytest.mark.parametrize(
    ("each", "words"), [("false", "A fixed sum"), ("true", "Worked out for each population and added up")]
)
def test_only_one_sum_for_everyone_is_called_fixed(tmp_path, each, words):
    rent = f'[[costs]]\ncategory = "Rent"\nper_year = 5\neach_population = {each}\n\n'
    study = edited(tmp_path, "[[productivity]]", f"{rent}[[productivity]]")
    rows = [row for table in assumption_tables(study) for row in table.rows]
    assert [row[1] for row in rows if row[0].startswith("Rent")] == [words]
