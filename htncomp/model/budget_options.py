"""Budget options as users write them, alike in flags, study files and keywords."""

import math
from collections.abc import Sequence

from htncomp.errors import NOWHERE, Place, refusal
from htncomp.model.budget_plan import Limit

EVERY_PROGRAM = "*"
SIDES = ("floor", "ceiling")


def spending_limit(side: str, program: str, level: object, place: Place = NOWHERE) -> Limit:
    """A floor or ceiling from an amount, or from a share of today's spending such as "50%"."""
    text = str(level).strip()
    relative = text.endswith("%")
    try:
        amount = float(text.removesuffix("%")) / (100 if relative else 1)
    except ValueError:
        amount = math.nan
    if not 0 <= amount < math.inf:
        remedy = 'Give an amount a year with no thousands separators, or a share of today\'s spending such as "50%".'
        raise refusal("O40", f'A {side} cannot be "{text:.60}".', remedy, place)
    return Limit(
        None if program == EVERY_PROGRAM else program,
        floor=amount if side == "floor" else None,
        ceiling=amount if side == "ceiling" else None,
        relative=relative,
        places={"": place},
    )


def checked_period(years: Sequence[float] | None, place: Place = NOWHERE) -> tuple[float, float] | None:
    if years is None:
        return None
    if len(years) != 2:
        raise refusal("O41", "A period is not two years.", "Give its start and end, such as [2026, 2030].", place)
    return years[0], years[1]
