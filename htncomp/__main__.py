"""Lets `python -m htncomp` stand in for the command."""

from htncomp.cli.main import main

if __name__ == "__main__":
    main()
