"""Numba compiles afresh only when kernel.py changes, though other files are compiled into the kernel."""

import hashlib
import re
from pathlib import Path

import htncomp.engine

ENGINE = Path(htncomp.engine.__file__).parent
COMPILED_IN = ["compiling", "lanes", "ops"]


def source(name):
    return (ENGINE / f"{name}.py").read_text(encoding="utf-8")


def test_the_kernel_changes_whenever_its_parts_do():
    digest = hashlib.sha256("".join(map(source, COMPILED_IN)).encode()).hexdigest()[:12]
    pinned = re.findall(r"Digest: (\w+)", source("kernel"))
    assert pinned == [digest], f"Write 'Digest: {digest}' in kernel.py, or a stale compiled kernel will be used."


def test_the_digest_covers_all_that_the_kernel_imports():
    text = "".join(map(source, ["kernel", *COMPILED_IN]))
    assert set(re.findall(r"from htncomp(?:\.engine)?(?:\.| import )(\w+)", text)) == set(COMPILED_IN)
