"""The --reconcile part of htncomp calibrate."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from htncomp.analysis.book_figures import ADJUSTABLE
from htncomp.analysis.reconciliation import DEFAULT_WITHIN, Reconciliation, check_request, reconcile
from htncomp.analysis.sampling.unused import noting_unused
from htncomp.cli.terminal import progress_bar, say, show_files, show_notices, show_table
from htncomp.errors import Notice, refusal
from htncomp.model.study import Study
from htncomp.report.calibration.reconciliation import FILES, terminal_tables, write_reconciliation


@dataclass(frozen=True)
class Reconciler:
    within: float
    adjust: tuple[str, ...]

    @classmethod
    def from_flags(cls, study: Study, wanted: bool, within: float | None, adjust: str | None) -> "Reconciler | None":
        """Faults are raised here, so that nobody waits for a fit to hear of them."""
        if not wanted:
            if within is not None or adjust is not None:
                raise refusal("C73", "--within and --adjust do nothing without --reconcile.", "Add --reconcile.")
            return None
        names = ADJUSTABLE if adjust is None else tuple(name.strip() for name in adjust.split(","))
        reconciler = cls(DEFAULT_WITHIN if within is None else within, names)
        check_request(study, reconciler.within, reconciler.adjust)
        return reconciler

    def run(self, study: Study) -> Reconciliation:
        with progress_bar() as progress:
            return reconcile(study, within=self.within, adjust=self.adjust, progress=progress)

    def run_alone(self, study: Study, out: Path, *, report: bool) -> None:
        """The whole command, when there is nothing to fit."""
        result = self.run(noting_unused(study, "--reconcile"))
        written = write_reconciliation(result, out, report)
        show_reconciliation(result)
        show_files(out, written)
        say(f"Nothing was fitted. To use the new book, add --progbook {out / FILES[0]} to a command.")


def show_reconciliation(result: Reconciliation, shown: Collection[Notice] = ()) -> None:
    for table in terminal_tables(result):
        show_table(*table)
    show_notices([notice for notice in result.warnings if notice not in shown])
