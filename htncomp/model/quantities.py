"""Finds what a user means by the name of a quantity or flow."""

from htncomp.errors import NOWHERE, Place, did_you_mean, refusal
from htncomp.model.formula import FlowReference, parse_flow
from htncomp.model.framework import Framework, Quantity


def resolve_quantity(framework: Framework, text: str, place: Place = NOWHERE) -> Quantity | FlowReference:
    """The quantity with this code name, or the flow reference that the text spells."""
    if text in framework.quantities:
        return framework.quantities[text]
    flow = parse_flow(text)
    wanted = (
        [
            (flow.source, framework.compartment),
            (flow.target, framework.compartment),
            (flow.parameter, framework.parameter),
        ]
        if flow
        else []
    )
    unknown = [(name, known) for name, known in wanted if name is not None and name not in known]
    if flow and not unknown:
        return flow
    name, known = unknown[0] if unknown else (text, framework.quantities)
    raise refusal(
        "S01",
        f'The framework has no quantity called "{name}".',
        did_you_mean(name, known) + "Use a code name, or a flow such as tx:dx; htncomp describe lists them.",
        place,
    )


def flow_type(framework: Framework, flow: FlowReference) -> str:
    """The population type in which a flow happens."""
    return framework.quantities[flow.source or flow.target or flow.parameter or ""].population_type
