"""The what-if calculator's inputs: each group's shares in care, and a scenario for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from htncomp.errors import Notice
from htncomp.model.series import Floats

LEVELS = ("awareness", "treatment", "control")
STAGES = ("aware", "treated", "controlled")
RULES = ("constant", "variable", "best")
BEST = ("best_treated", "best_controlled")
ELASTICITIES = ("treatment_elasticity", "control_elasticity")
SHARES = ("prevalence", *STAGES, *BEST)
DEFAULT_ELASTICITY = 0.1


@dataclass(frozen=True, eq=False)
class CareShares:
    """`columns` has a value for each group, by the table's headings. Every share is a fraction.

    `notes` say how the figures were read. A `caveat` goes on every output.
    """

    name: str
    groups: tuple[str, ...]
    columns: Mapping[str, Floats]
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    caveat: str = ""


@dataclass(frozen=True)
class Push:
    """What is done at each level, in percent: part of its gap is closed, or its share is set to a target."""

    rule: str = "constant"
    gaps: Mapping[str, float] = field(default_factory=dict)
    targets: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_given(self) -> bool:
        return bool(self.gaps or self.targets)

    def acts_on(self, level: str) -> bool:
        return level in self.targets or self.gaps.get(level, 0) > 0

    @property
    def best_used(self) -> tuple[str, ...]:
        """The best-practice columns that stand in: those after a level acted on, unless a target overrides them."""
        later = {name: index for index, name in enumerate(BEST, 1) if LEVELS[index] not in self.targets}
        return tuple(n for n, i in later.items() if self.rule == "best" and any(map(self.acts_on, LEVELS[:i])))
