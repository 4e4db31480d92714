import pytest
from hypothesis import given
from hypothesis import strategies as st

from htncomp.errors import InputError, Place
from htncomp.model.formula import Aggregation, FlowReference, Operation, parse_formula


@pytest.mark.parametrize(
    ("text", "postfix"),
    [
        ("a+b*c", "a b c * +"),
        ("-a**2", "a 2.0 ** negate"),
        ("a**b**c", "a b c ** **"),
        ("a-b\n-c", "a b - c -"),
        ("a if b>1 else c", "b 1.0 > a c if"),
        ("a<b<c", "a b < b c < and"),
        ("max(a,b,t)", "a b t max"),
    ],
)
def test_precedence(text, postfix):
    terms = parse_formula(text).terms
    assert " ".join(t.symbol if isinstance(t, Operation) else str(t) for t in terms) == postfix


@pytest.mark.parametrize(
    ("text", "flow"),
    [
        ("p:flow", FlowReference(parameter="p", whole_parameter=True)),
        ("a:", FlowReference("a")),
        (":b", FlowReference(None, "b")),
        ("a:b:p", FlowReference("a", "b", "p")),
        ("::p", FlowReference(parameter="p")),
    ],
)
def test_flows(text, flow):
    formula = parse_formula(f"x*({text})/dt")
    assert (formula.flows, formula.names) == ((flow,), ("x",))


def test_aggregation():
    assert parse_formula("SRC_POP_AVG(x, w, z)").aggregation == Aggregation("SRC_POP_AVG", "x", "w", "z")


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("a+" * 900 + "a", "F50"),
        *[(text, "F51") for text in ("a+", "=a", "a^2", "a.b.c", "a[0]", "'a'", "a__b", ":")],
        *[(text, "F52") for text in ("log(a)", "exp(a,b)", "min()")],
        *[(text, "F53") for text in ("2*SRC_POP_SUM(a)", "SRC_POP_SUM(a+b)", "SRC_POP_SUM(a:b)")],
    ],
)
def test_faults(text, code):
    with pytest.raises(InputError) as caught:
        parse_formula(text, Place(cell="A1"))
    assert (caught.value.code, caught.value.place.cell) == (code, "A1")


@given(
    st.lists(st.sampled_from(["a", "1", "a:b", "exp(t)", "(a>1)"]), min_size=1, max_size=200),
    st.sampled_from("+-*/"),
)
def test_terms_leave_exactly_one_value(operands, operator):
    terms = parse_formula(operator.join(operands)).terms
    assert sum(1 - term.arity if isinstance(term, Operation) else 1 for term in terms) == 1
