import pytest

from htncomp.cli.convert import convert
from htncomp.cli.describe import describe
from htncomp.errors import InputError


def test_a_converted_framework_has_the_same_description(tmp_path, capsys):
    describe()
    shipped = capsys.readouterr().out
    convert("hypertension", tmp_path / "f.xlsx")
    describe(framework=str(tmp_path / "f.xlsx"), out=tmp_path / "f.md")
    assert shipped.startswith("# Hypertension")
    assert (tmp_path / "f.md").read_text(encoding="utf-8") == shipped


def test_files_are_replaced_only_on_request(tmp_path):
    target = tmp_path / "f.toml"
    target.write_text("mine")
    with pytest.raises(InputError, match="F90"):
        convert("hypertension", target)
    with pytest.raises(InputError, match="F91"):
        describe(out=target)
    assert target.read_text() == "mine"
    convert("hypertension", target, force=True)
    assert 'dt = "1/12"' in target.read_text()
    with pytest.raises(InputError, match="F90"):
        convert(str(target), target, force=True)
