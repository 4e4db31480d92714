"""A pytest plugin: with --every-code, the run fails unless it has provoked each code in the manual."""

import re
from pathlib import Path

import pytest

from htncomp.errors import Notice

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "errors"
CODE = r"W?[A-Z]\d\d"
_provoked = set()


def manual_entries():
    """(code, page) for each row of the manual's tables."""
    return [
        (code, page.name)
        for page in sorted(MANUAL.glob("*.md"))
        for code in re.findall(rf"^\| `?({CODE})`? \|", page.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def pytest_addoption(parser):
    parser.addoption("--every-code", action="store_true", help="fail unless every error code was provoked")


def pytest_configure(config):
    if not config.getoption("--every-code"):
        return
    build = Notice.__init__

    def recording(self, *args, **keywords):
        build(self, *args, **keywords)
        _provoked.add(self.code)

    Notice.__init__ = recording


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    _provoked.update(getattr(node, "workeroutput", {}).get("provoked", ()))


def pytest_sessionfinish(session):
    if hasattr(session.config, "workeroutput"):
        session.config.workeroutput["provoked"] = sorted(_provoked)
    elif _unprovoked(session.config) and session.exitstatus == pytest.ExitCode.OK:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    if codes := _unprovoked(config):
        terminalreporter.write_line(f"No test provoked these codes: {' '.join(codes)}", red=True)


def _unprovoked(config):
    return sorted({code for code, _ in manual_entries()} - _provoked) if config.getoption("--every-code") else []
