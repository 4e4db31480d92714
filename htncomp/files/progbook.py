"""Program books: read one, write one, or make a blank one."""

from htncomp.files.progbook_reader import read_progbook

__all__ = ["read_progbook"]
