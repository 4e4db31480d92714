"""The app does not start on a Streamlit that it cannot keep to this computer."""

import pytest

from tests.builders import command

pytest.importorskip("streamlit", reason='The app needs Streamlit: pip install "htncomp[app]"')
from streamlit import config, net_util
from streamlit.web import bootstrap


@pytest.mark.parametrize(
    ("holder", "name"),
    [
        (vars(config), "get_config_files"),
        (vars(net_util), "get_external_ip"),
        (vars(net_util), "get_internal_ip"),
        (config._config_options_template, "server.allowedHosts"),
    ],
)
def test_a_patch_or_setting_that_no_longer_fits_stops_the_app(holder, name, monkeypatch, capsys):
    monkeypatch.setattr(bootstrap, "run", lambda *arguments: pytest.fail("The server was started."))
    monkeypatch.delitem(holder, name)
    assert command("app", "--no-browser") == 1
    said = capsys.readouterr().err
    assert "[A06]" in said
    assert name in said
