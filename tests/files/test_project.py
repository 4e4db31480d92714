import tomllib

import pytest

from htncomp.errors import Findings, InputError
from htncomp.files.databook.book import read_databook, recorded_framework
from htncomp.files.framework.file import find_framework, read_framework
from htncomp.files.project import copy_example, parse_years, start_project
from htncomp.files.shipped import shipped_examples
from tests.builders import command


def start(folder, framework="hypertension", populations="men,women:All women", years="2015-2017", transfers=""):
    return start_project(folder, framework, populations, years, transfers, Findings())


def test_a_blank_databook_lacks_only_values(tmp_path):
    start(tmp_path, transfers="ageing")
    framework = read_framework(find_framework(recorded_framework(tmp_path / "databook.xlsx")), Findings())
    with pytest.raises(InputError) as caught:
        read_databook(tmp_path / "databook.xlsx", framework, Findings())
    assert {fault.code for fault in caught.value.faults} == {"D11"}


def test_a_framework_file_is_copied_in(tmp_path):
    source = find_framework("hypertension")
    start(tmp_path, framework=str(source))
    study = tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))
    assert study["framework"] == recorded_framework(tmp_path / study["databook"])
    assert (tmp_path / study["framework"]).read_bytes() == source.read_bytes()


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    with pytest.raises(InputError, match="D51"):
        start(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_example_is_copied(tmp_path):
    copy_example(tmp_path, "kenya")
    assert (tmp_path / "study.toml").read_bytes() == shipped_examples()["kenya"].read_bytes()
    with pytest.raises(InputError, match=r'(?s)D50.*Did you mean "kenya"'):
        copy_example(tmp_path, "Kenia")


def test_years_mix_ranges_and_lists():
    assert parse_years("2020, 2010-2012,2015.5") == [2010, 2011, 2012, 2015.5, 2020]


@pytest.mark.parametrize(
    ("code", "flags"),
    [
        ("D52", {"years": "2025-2015"}),
        ("D52", {"years": "nan"}),
        ("D53", {"populations": "men,,women"}),
        ("D04", {"populations": "all"}),
        ("D31", {"populations": "men", "transfers": "ageing"}),
        ("D34", {"transfers": "ageing,ageing"}),
    ],
)
def test_bad_flags_write_nothing(tmp_path, code, flags):
    with pytest.raises(InputError, match=code):
        start(tmp_path, **flags)
    assert not list(tmp_path.iterdir())


def test_a_program_book_can_be_added_to_a_filled_project_once(tmp_path, capsys):
    assert command("new", tmp_path, "--from", "kenya") == 0
    (tmp_path / "progbook.xlsx").unlink()
    (tmp_path / "study.toml").write_text('databook = "databook.xlsx"\n', encoding="utf-8")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert command("new", tmp_path, "--programs", "screening") == 0
    assert set(tmp_path.iterdir()) == {*before, tmp_path / "progbook.xlsx"}
    assert all(path.read_bytes() == content for path, content in before.items())
    assert command("new", tmp_path, "--programs", "other") == 1
    assert "D51" in capsys.readouterr().err
