"""htncomp app"""

import importlib.util
import socket
import tempfile
import threading
import time
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from htncomp.cli.terminal import say
from htncomp.errors import refusal

_HOST, _USUAL_PORTS = "127.0.0.1", range(8501, 8521)
_SCRIPT = Path(__file__).resolve().parents[1] / "app" / "script" / "entry.py"
_SETTINGS = {
    "server.address": _HOST,
    "server.allowedHosts": [_HOST, "localhost"],
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.headless": True,
    "server.showEmailPrompt": False,
    "server.fileWatcherType": "none",
    "server.disconnectedSessionTTL": 24 * 3600,  # A laptop may sleep over unsaved work.
    "browser.serverAddress": _HOST,
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",
    "client.showErrorLinks": False,
    "global.developmentMode": False,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # It would take longer than a redraw.
    "runner.fastReruns": False,  # One run at a time changes a session's project.
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
}


def app(
    source: Annotated[
        str | None, typer.Argument(metavar="[INPUT]", help="A study.toml or its folder, a databook, or an example.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.", show_default="8501, or the next free")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open htncomp in your web browser. Nothing leaves this computer."""
    if importlib.util.find_spec("streamlit") is None:
        raise refusal("A01", "The app needs Streamlit, which is not installed.", 'Run: pip install "htncomp[app]"')
    port = _free_port(port)
    flags = _confine_streamlit(port)
    with tempfile.TemporaryDirectory(prefix="htncomp-app-", ignore_cleanup_errors=True) as home:
        arguments = []
        if source is not None:
            from htncomp.api.loading import load
            from htncomp.files.gathering import gather_study

            arguments = [str(Path(home) / "input")]
            gather_study(load(source), Path(arguments[0]))
        threading.Thread(target=_announce, args=(port, not no_browser), daemon=True).start()
        usual, tempfile.tempdir = tempfile.tempdir, home  # So every session's folder goes with this one.
        try:
            _serve(flags, arguments)
        finally:
            tempfile.tempdir = usual


def _confine_streamlit(port: int) -> dict[str, object]:
    """Keep Streamlit to this computer, and give its flags. A release that cannot be kept so is refused."""
    from streamlit import config, net_util

    # The user's own Streamlit files could name remote fonts or a proxy, and no setting stops the address look-ups.
    patches: dict[object, dict[str, object]] = {
        config: {"get_config_files": lambda file_name: []},
        net_util: {"get_external_ip": lambda: None, "get_internal_ip": lambda: None},
    }
    settings = {**_SETTINGS, "server.port": port, "browser.serverPort": port}
    missing = [name for module, names in patches.items() for name in names if not callable(vars(module).get(name))]
    missing += [name for name in settings if name not in vars(config).get("_config_options_template", ())]
    if missing:
        message = f"This release of Streamlit lacks {missing[0]}, so the app cannot be kept to this computer."
        raise refusal("A06", message, 'Get a release that fits with: pip install "htncomp[app]"')
    for module, replacements in patches.items():
        vars(module).update(replacements)
    return {name.replace(".", "_"): value for name, value in settings.items()}


def _serve(flags: dict[str, object], arguments: list[str]) -> None:
    from streamlit.web import bootstrap

    bootstrap.load_config_options(flags)
    bootstrap.run(str(_SCRIPT), False, arguments, flags)


def _free_port(asked: int | None) -> int:
    for port in [asked] if asked else _USUAL_PORTS:
        try:
            socket.create_server((_HOST, port)).close()
        except OSError:
            continue
        return port
    message = f"Port {asked or _USUAL_PORTS[0]} is in use, or not allowed."
    raise refusal("A05", message, "Stop the other program, or choose another with --port.")


def _announce(port: int, in_browser: bool) -> None:
    while True:
        try:
            socket.create_connection((_HOST, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    address = f"http://{_HOST}:{port}"
    say(f"htncomp is at {address}\nPress Ctrl-C here to stop it. Download your project first: the copies are deleted.")
    if in_browser:
        webbrowser.open(address)
