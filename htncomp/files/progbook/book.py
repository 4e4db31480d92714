"""Program books: read one, write one, or make a blank one."""

from collections.abc import Iterable, Sequence

from htncomp.errors import refusal
from htncomp.files.progbook.reader import read_progbook
from htncomp.files.progbook.writer import write_progbook
from htncomp.files.sheets.cells import IGNORE_MARK
from htncomp.model.databook import Databook
from htncomp.model.framework import Named
from htncomp.model.programs import Program, ProgramBook
from htncomp.model.series import Series

__all__ = ["blank_progbook", "read_progbook", "write_progbook"]


def blank_progbook(programs: Sequence[Named], databook: Databook, years: Iterable[float]) -> ProgramBook:
    """Programs that serve every population, with all else left to fill in."""
    taken: set[str] = set()
    for entry in programs:
        # An impact interaction could not name a program with + or = in it.
        if (
            entry.name in taken
            or entry.name.lower() == "all"
            or entry.name.startswith(IGNORE_MARK)
            or {"+", "="} & set(entry.name)
        ):
            remedy = 'Give each program an abbreviation of its own, other than "all", without + or =.'
            raise refusal("P03", f'A program cannot be called "{entry.name}" here.', remedy, entry.place())
        taken.add(entry.name)
    everyone = tuple(population.name for population in databook.populations)
    return ProgramBook(
        programs=tuple(
            Program(
                name=p.name, label=p.label, populations=everyone, compartments=(), spend=Series(), unit_cost=Series()
            )
            for p in programs
        ),
        years=tuple(sorted(years)),
    )
