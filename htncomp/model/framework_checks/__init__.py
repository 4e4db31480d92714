"""Everything that makes a framework invalid, found in one pass.

A check passes over whatever an earlier one refuses, so that one slip gives one fault.
"""

from htncomp.errors import Findings
from htncomp.model.framework import Framework
from htncomp.model.framework_checks.cascades import check_cascades
from htncomp.model.framework_checks.formulas import check_formulas, check_plots
from htncomp.model.framework_checks.links import check_links
from htncomp.model.framework_checks.names import check_names
from htncomp.model.framework_checks.nesting import check_nesting
from htncomp.model.framework_checks.quantities import check_quantities
from htncomp.model.framework_checks.strata import check_strata
from htncomp.model.framework_checks.timed import check_junctions_and_stays


def check_framework(framework: Framework, findings: Findings) -> None:
    """Add the framework's faults and warnings to `findings`."""
    if framework.dt is not None and framework.dt <= 0:
        remedy = "Give it in years: 1/12 is a month."
        findings.fault("F09", "The time step must be above 0.", remedy, framework.place("dt"))
    if framework.fixed_step and framework.dt is None:
        remedy = "Give the length of a cycle, in years, as the time step."
        findings.fault("E20", "The step is fixed, but not given.", remedy, framework.place("fixed_step"))
    check_names(framework, findings)
    if not check_nesting(framework, findings):
        return
    check_quantities(framework, findings)
    check_formulas(framework, findings)
    check_links(framework, findings)
    check_strata(framework, findings)
    check_junctions_and_stays(framework, findings)
    check_cascades(framework, findings)
    check_plots(framework, findings)
