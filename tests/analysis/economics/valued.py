"""Gives a small study the values that a study file would."""

import tomllib
from dataclasses import replace

from htncomp.errors import Findings
from htncomp.files.study.comparison import read_comparison_plan
from htncomp.files.study.scenarios import read_scenarios
from htncomp.files.study.valuation import read_valuation
from htncomp.files.toml_reader import Section
from htncomp.model.added_parameters import with_constants
from tests.builders import make_study


def with_values(study, text):
    top, findings = Section("study.toml", "", tomllib.loads(text)), Findings()
    study = replace(
        study,
        valuation=read_valuation(top, findings),
        strategies=read_scenarios(top, findings, "strategies"),
        compare=read_comparison_plan(top, findings),
    )
    study = with_constants(study, findings)
    findings.raise_faults()
    return study


def cohort(text, death=0.0, well=1.0, sick=0.0, **settings):
    """The well die at the rate `death`, and the sick at half of it, from 2000 to 2010."""
    study = make_study(
        {"well": {"data": well, "sets_start": True}, "sick": {"data": sick, "sets_start": True}, "dead": "sink"},
        {"death": death, "slow_death": "death / 2"},
        {"well -> dead": "death", "sick -> dead": "slow_death"},
        {"alive": {"components": ["well", "sick"]}},
        **settings,
    )
    return with_values(study, text)
