from htncomp.errors import Findings
from htncomp.files.framework.file import find_framework, read_framework
from htncomp.model.framework import Compartment, Framework
from htncomp.report.describe import describe


def test_hypertension_is_described_whole():
    framework = read_framework(find_framework("hypertension"), Findings())
    text = describe(framework)
    assert text.count('->|"') == 18
    assert 'c5 -->|"cont_rate"| c6' in text
    assert all(f"| `{name}` |" in text for name in framework.quantities)
    assert "`num_acq/max(sus,num_acq)`" in text
    assert "Time step in years: 1/12." in text


def test_a_users_text_stays_text():
    text = describe(Framework(compartments=(Compartment(name="end", label='<b>"a|b"\n$x$'),)))
    assert r'| \<b\>"a\|b" \$x\$ |' in text
    assert 'c0["#60;b#62;#34;a#124;b#34; #36;x#36;"]' in text
