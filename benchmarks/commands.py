"""Whole commands, from starting Python to the files being written."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import best_time, case, duration, heading, row

import htncomp

PEER_SCRIPT = """
import sys
import atomica
project = atomica.Project(framework=sys.argv[1], databook=sys.argv[2], do_run=False)
project.settings.update_time_vector(dt=0.25)
project.run_sim()
"""


def timed(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True), at_least=4)


if __name__ == "__main__":
    # pip does this for an installed package, and so it did for the peer.
    compileall.compile_dir(Path(htncomp.__file__).parent, quiet=1)
    framework, databook = case("tb") / "framework.xlsx", case("tb") / "databook.xlsx"
    heading("Command", "Compared with", "Its time", "htncomp", "Share", "Target")
    with tempfile.TemporaryDirectory() as out:
        flags = ("--framework", framework, "--dt", 0.25, "--no-report", "--out", Path(out))
        theirs, ours = (
            timed("-c", PEER_SCRIPT, framework, databook),
            timed("-m", "htncomp", "simulate", databook, *flags),
        )
    verdict = f"0.6 {'met' if ours <= 0.6 * theirs else 'MISSED'}"
    task = "`simulate --no-report` on `tb`"
    row(
        task,
        "A script that loads and runs it in Atomica",
        duration(theirs),
        duration(ours),
        f"{ours / theirs:.2f}",
        verdict,
    )
    theirs, ours = timed("-c", "import typer"), timed("-m", "htncomp", "--help")
    row("`--help`", "Importing Typer", duration(theirs), duration(ours), f"{ours / theirs:.2f}", "about 1")
