"""What the pages share. Users' text is shown as text: never as Markdown or HTML."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import streamlit as st

import htncomp
from htncomp.app import workspace

_MOST_NOTICES = 100
# Matplotlib's settings are global, and each browser tab has a thread of its own.
DRAWING = threading.RLock()


def literal(text: str) -> str:
    """Text for a label or an option, which Streamlit reads as Markdown."""
    # A word joiner keeps addresses and :codes: from being turned into links and icons.
    joined = re.sub(r"(://|www(?=\.)|@|:(?=\w))", "\\1\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", joined)


def go_to(title: str) -> None:
    """For a button's `on_click`."""
    st.session_state["page"] = title


def refusal(code: str, message: str, remedy: str) -> htncomp.InputError:
    return htncomp.InputError(htncomp.Notice(code, message, remedy))


def show_faults(error: htncomp.InputError) -> None:
    count = len(error.faults)
    st.error(f"{count} faults were found." if count > 1 else "A fault was found.")
    _list(error.faults)


def show_notices(notices: Iterable[htncomp.Notice]) -> None:
    """Warnings, each with its file, sheet, cell and remedy."""
    if found := tuple(notices):
        with st.expander(f"{len(found)} warning{'s' * (len(found) > 1)}", expanded=len(found) <= 3):
            _list(found)


def _list(notices: tuple[htncomp.Notice, ...]) -> None:
    texts = [str(workspace.current().plain(notice)) for notice in notices]
    for text in texts[:_MOST_NOTICES]:
        st.text(text)
    if rest := texts[_MOST_NOTICES:]:
        st.container(height=300).text("\n\n".join(rest))


@contextmanager
def showing_faults() -> Iterator[None]:
    """Show an InputError raised in the block, and carry on after the block."""
    try:
        yield
    except htncomp.InputError as error:
        show_faults(error)
    except MemoryError:
        remedy = "Close other programs, or use a longer step, fewer populations or fewer samples."
        show_faults(refusal("R05", "This computer has too little free memory for the work.", remedy))


@contextmanager
def progress(text: str = "Working") -> Iterator[Callable[[str, int, int], None]]:
    """A bar, and the function to pass as `progress=`."""
    bar, shown = st.progress(0, text), (text, 0)

    def advance(task: str, done: int, total: int) -> None:
        nonlocal shown
        now = (task, min(100, 100 * done // max(total, 1)))
        if now != shown:
            shown = now
            bar.progress(now[1], literal(task))

    try:
        yield advance
    finally:
        bar.empty()


def show_table(table: Any, formats: Mapping[str, str] | None = None) -> None:
    """A DataFrame. `formats` are by column, such as "{:,.0f}"."""
    shown = table.copy()
    for column, pattern in (formats or {}).items():
        shown[column] = table[column].map(pattern.format, na_action="ignore").fillna("")
    numbers = {column: st.column_config.TextColumn(alignment="right") for column in formats or {}}
    st.dataframe(shown, hide_index=True, column_config=numbers)


def show_figures(files: Iterable[Path]) -> None:
    """The pictures among a result's files."""
    for path in files:
        if path.suffix == ".png":
            st.image(path.read_bytes())


def save(result: Any) -> list[Path]:
    """Write a result's report, pictures and tables to a folder of the session. Keep the list for `downloads`."""
    with st.spinner("Writing the report"), DRAWING:
        return htncomp.save(result, workspace.current().scratch())


def downloads(files: list[Path], command: str | None = None) -> None:
    """Buttons for the report, the workbooks and all files; with `command`, such as "simulate", for the project."""
    with st.container(horizontal=True):
        for path in files:
            if path.suffix in (".html", ".xlsx"):
                st.download_button(literal(path.name), path.read_bytes, path.name, on_click="ignore")
        everything = files[0].parent
        st.download_button(
            "All results (zip)", lambda: workspace.zip_folder(everything, {}), "results.zip", on_click="ignore"
        )
    if command:
        project_download(command)


def project_download(command: str) -> None:
    """The books and study file, and the command that gives this screen's numbers from them."""
    line, space = f"htncomp {command} {workspace.STUDY_FILE}", workspace.current()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button("Project (zip)", lambda: space.zipped(line), "project.zip", on_click="ignore")
        st.caption(f"Unzip it and run `{line}` to get these numbers again.")
