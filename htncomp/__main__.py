"""Lets `python -m htncomp` stand in for the command."""

from htncomp.cli.main import run

if __name__ == "__main__":
    run()
