import pytest
from openpyxl import load_workbook

import htncomp
from tests.builders import baseline, make_study, warning_codes


def nested(total, part, **more):
    characteristics = {
        "whole": {"components": ["a", "b", "c"], "data": total},
        "part": {"components": ["c"], "data": part},
    }
    return make_study({"a": {}, "b": {}, "c": {}} | more, {"p": 0}, characteristics=characteristics)


def sizes(study):
    return [baseline(study).values(name)[0, 0] for name in "abc"]


def test_nested_totals_give_their_differences():
    assert sizes(nested(100, 30, b=20)) == pytest.approx([50, 20, 30])
    assert sizes(nested(100, 80, b=20))[0] == 0


def test_an_open_split_is_even_and_said():
    assert sizes(nested(100, 30)) == pytest.approx([35, 35, 30])
    assert warning_codes(nested(100, 30)) == ["WD80"]


def test_a_ratio_is_a_share_of_its_denominator():
    characteristics = {"whole": {"components": ["a", "b", "c"], "data": 200}}
    characteristics["share"] = {"components": ["c"], "denominator": "whole", "data": 0.25}
    study = make_study({"a": {}, "b": 0, "c": {}}, {"p": 0}, characteristics=characteristics)
    assert sizes(study) == pytest.approx([150, 0, 50])


def test_a_valid_split_is_found_where_the_even_one_is_negative():
    characteristics = {"ab": {"components": ["a", "b"], "data": 1}, "bc": {"components": ["b", "c"], "data": 100}}
    study = make_study({"a": {}, "b": {}, "c": {}}, {"p": 0}, characteristics=characteristics)
    assert sizes(study) == pytest.approx([0, 1, 99], abs=1e-6)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (lambda: nested(100, 90, b=20), 'leave -10 people in "a"'),
        (lambda: nested(100, 30, a=10, b=10), "do not add up"),
        (lambda: nested(0, 30), r'"part" \(30\) and "whole" \(0\)'),
    ],
)
def test_figures_that_conflict_are_refused(study, words):
    with pytest.raises(htncomp.InputError, match=words) as error:
        baseline(study())
    assert error.value.code == "D80"


def test_a_conflict_names_the_cells_that_disagree(tmp_path):
    book = load_workbook(htncomp.load("kenya").files["databook"].path)
    tables = htncomp.load("kenya").databook.tables
    alive, ill = (tables[name].rows["men"].place_at(2005) for name in ("alive", "all_people"))
    book[alive.sheet][alive.cell] = 1000
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(htncomp.InputError) as error:
        htncomp.load(tmp_path / "book.xlsx")
    assert f"cell {alive.cell}" in str(error.value)
    assert f"cell {ill.cell}" in str(error.value)
