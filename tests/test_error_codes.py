"""The source, the manual and its index agree on the codes. `pytest --every-code` checks that tests provoke them."""

import re
from collections import Counter
from dataclasses import replace

import pytest

from htncomp.errors import InputError
from htncomp.model.calibration import Calibration, SavedState
from tests.builders import baseline, command, make_study, warning_codes
from tests.provoked import CODE, MANUAL, manual_entries

# Faults that the atomica conventions turn into warnings, by putting a W in front.
SOFTENED = {"WD12", "WD13", "WD14"}


def test_the_manual_has_the_codes_of_the_source_and_no_others():
    source = "".join(path.read_text(encoding="utf-8") for path in (MANUAL.parents[1] / "htncomp").rglob("*.py"))
    assert set(re.findall(f'"({CODE})"', source)) | SOFTENED == {code for code, _ in manual_entries()}


def test_each_code_has_one_entry():
    assert [code for code, count in Counter(code for code, _ in manual_entries()).items() if count > 1] == []


def test_the_index_leads_to_each_code_and_to_one_page_only():
    rows = re.findall(r"^\| (.+) \| \[.+\]\(errors/(.+)\) \|", MANUAL.with_suffix(".md").read_text("utf-8"), re.M)

    def covers(span, code):
        first, _, last = span.partition("–")
        return code[:-2] == span or first <= code <= (last or first)

    for code, page in manual_entries():
        assert [name for spans, name in rows if any(covers(span, code) for span in spans.split(", "))] == [page], code


def test_a_saved_state_with_other_slots_is_refused():
    study = make_study({"a": 1, "b": 0}, {"stay": {"format": "duration", "timed": True, "data": 3}}, {"a -> b": "stay"})
    state = SavedState(sizes={("a", "pop"): (1.0, 1.0), ("b", "pop"): (0.0,)})
    with pytest.raises(InputError, match="C80"):
        baseline(replace(study, calibration=Calibration(state=state)))


def test_a_model_that_fails_at_half_its_step_is_noted():
    rate = {"p": "0.1 * sqrt(dt - 0.75)"}
    study = make_study({"a": 1000, "b": 0}, rate, {"a -> b": "p"}, {"left": {"components": ["a"]}})
    assert "WR11" in warning_codes(study)


def test_an_output_that_cannot_be_written_is_explained(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert command("describe", "--out", tmp_path / "file" / "model.md") == 1
    assert "[X10]" in capsys.readouterr().err
