import pytest

from htncomp.errors import InputError
from htncomp.files.toml_reader import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_typed_values_as_windows_editors_save_them(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_text('dt = "1/12"\non = true\nxs = [1, 2.5]\nwho = "Côte"\n[[s]]\n[[s]]\nk = 1', encoding=encoding)
    top = read_toml(path)
    assert (top.number("dt"), top.flag("on"), top.numbers("xs")) == (1 / 12, True, (1, 2.5))
    assert (top.texts("who"), top.text("absent", None), top.section("absent").keys()) == (("Côte",), None, ())
    assert top.sections("s")[1].place("k").key == "s[2].k"


@pytest.mark.parametrize(
    ("content", "read", "code"),
    [
        (None, None, "X20"),
        (b"a = ", None, "X21"),
        (b'a = "\xe9"', None, "X21"),
        (b"a = 1", lambda s: s.allow_only("b"), "X22"),
        (b"", lambda s: s.text("a"), "X23"),
        *[(b"a = " + v, lambda s: s.number("a"), "X24") for v in (b"true", b"nan", b'"1/0"', b'"2"', b"[1]")],
        (b"a = [1]", lambda s: s.texts("a"), "X24"),
        (b"[a]", lambda s: s.sections("a"), "X24"),
        (b'a = "x"', lambda s: s.choice("a", ["y"]), "X25"),
    ],
)
def test_faults(tmp_path, content, read, code):
    path = tmp_path / "a.toml"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError) as caught:
        section = read_toml(path)
        read(section)
    assert (caught.value.code, caught.value.place.file) == (code, str(path))
