"""Reads a distribution, in any of the forms that papers state it in."""

import math
from typing import get_args

from htncomp.errors import InputError, refusal
from htncomp.files.toml_reader import Section
from htncomp.model.uncertainty import Distribution, Family

_FORMS: dict[str, tuple[tuple[str, ...], ...]] = {
    "normal": (("mean", "sd"),),
    "lognormal": (("median", "sdlog"), ("meanlog", "sdlog"), ("mean", "sd")),
    "beta": (("alpha", "beta"), ("mean", "sd")),
    "gamma": (("shape", "rate"), ("shape", "scale"), ("mean", "sd")),
    "uniform": (("min", "max"),),
    "discrete": (("values",),),
    "dirichlet": (("alpha",),),
}
_OPTIONAL = {"normal": {"min", "max"}, "discrete": {"weights"}}
_POSITIVE = ("sd", "sdlog", "median", "alpha", "beta", "shape", "rate", "scale")
_FARTHEST_SD = 30
FIGURE_KEYS = (*dict.fromkeys(key for forms in _FORMS.values() for form in forms for key in form), "weights")


def read_distribution(section: Section) -> Distribution | None:
    given = [key for key in FIGURE_KEYS if key in section]
    if not given and "distribution" not in section:
        return None
    family: Family = section.choice("distribution", get_args(Family))
    if set(given) - _OPTIONAL.get(family, set()) not in map(set, _FORMS[family]):
        message = f"A {family} distribution cannot be made from {', '.join(given) or 'nothing'}."
        forms = ", or ".join(" and ".join(form) for form in _FORMS[family])
        raise refusal("U10", message, f"Give {forms}.", section.place("distribution"))
    if family == "discrete":
        return _discrete(section)
    if family == "dirichlet":
        alpha: tuple[float, ...] = section.numbers("alpha")
        if len(alpha) < 2 or min(alpha) <= 0:
            raise _impossible(section, "alpha", "two numbers or more, each above 0")
        return Distribution(family, weights=alpha)
    figures: dict[str, float] = {key: section.number(key) for key in given}
    for key, value in figures.items():
        if value <= 0 and (key in _POSITIVE or (key == "mean" and family != "normal")):
            raise _impossible(section, key, "a number above 0")
    if figures.get("min", -math.inf) >= figures.get("max", math.inf):
        raise _impossible(section, "max", "a number above min")
    try:
        return Distribution(family, _natural(section, family, figures))
    except ArithmeticError:
        raise _impossible(section, given[0], "a number of ordinary size") from None


def _natural(section: Section, family: Family, figures: dict[str, float]) -> dict[str, float]:
    if "meanlog" in figures:
        return {"median": math.exp(figures["meanlog"]), "sdlog": figures["sdlog"]}
    if "rate" in figures:
        return {"shape": figures["shape"], "scale": 1 / figures["rate"]}
    if "mean" not in figures:
        return figures
    mean, sd = figures["mean"], figures["sd"]
    if family == "normal":
        bounded = {"min": -math.inf, "max": math.inf} | figures
        if max(bounded["min"] - mean, mean - bounded["max"]) > _FARTHEST_SD * sd:
            raise _impossible(section, "mean", "a number between min and max, or near them")
        return bounded
    if family == "gamma":
        return {"shape": (mean / sd) ** 2, "scale": sd**2 / mean}
    if family == "lognormal":
        variance = math.log1p((sd / mean) ** 2)
        return {"median": mean * math.exp(-variance / 2), "sdlog": math.sqrt(variance)}
    if mean >= 1:
        raise _impossible(section, "mean", "a share below 1, such as 0.3 for 30%")
    if (size := mean * (1 - mean) / sd**2 - 1) <= 0:
        raise _impossible(section, "sd", f"a number below {math.sqrt(mean * (1 - mean)):.4g}, the most for that mean")
    return {"alpha": mean * size, "beta": (1 - mean) * size}


def _discrete(section: Section) -> Distribution:
    listed = section.values["values"]
    rows: list[tuple[float, ...]] = [
        Section(section.file, section.path, {"values": row}).numbers("values")
        for row in (listed if isinstance(listed, list) else [listed])
    ]
    if len({len(row) for row in rows}) != 1 or not rows[0]:
        raise _impossible(section, "values", "a list of numbers, or of rows that are all as long")
    weights = section.numbers("weights", (1.0,) * len(rows))
    if len(weights) != len(rows) or min(weights) < 0 or not 0 < sum(weights) < math.inf:
        raise _impossible(section, "weights", f"{len(rows)} weights, none negative and not all 0")
    return Distribution("discrete", rows=tuple(rows), weights=weights)


def _impossible(section: Section, key: str, wanted: str) -> InputError:
    message = f"No such distribution has {key} = {section.values[key]!r:.60}."
    return refusal("U11", message, f"Give {wanted}.", section.place(key))
