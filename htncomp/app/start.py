"""The Start page: open an example or your own books, and see their faults."""

from collections.abc import Callable

import streamlit as st

import htncomp
from htncomp.app import uploads, widgets, workspace
from htncomp.app.workspace import Workspace


def page() -> None:
    space = workspace.current()
    st.header("Start", anchor=False)
    st.caption("The app works on copies, on this computer only. Download the project to keep your work.")
    outcome = st.container()
    examples, books, zipped = st.tabs(["An example", "Your books", "A project (zip)"])
    with examples:
        chosen = _example(space)
    with books:
        chosen = _books(space) or chosen
    with zipped:
        chosen = _zip(space) or chosen
    with outcome:
        if chosen:
            with widgets.showing_faults(), st.spinner("Reading the books"):
                chosen()
        if space.is_open:
            _show_project(space)


def _example(space: Workspace) -> Callable[[], None] | None:
    examples = htncomp.examples()
    name = st.selectbox("Example", sorted(examples, key=lambda name: name != "kenya"), key="example", width=300)
    st.text(examples[name])
    return (lambda: space.open(name)) if st.button("Open the example", type="primary") else None


def _books(space: Workspace) -> Callable[[], None] | None:
    st.caption("A databook is enough. Add the framework if it is not one that comes with htncomp.")
    cells, books = [*st.columns(3), *st.columns(3)], {}
    for cell, (role, (label, kinds)) in zip(cells, uploads.ROLES.items(), strict=False):
        if file := cell.file_uploader(label, list(kinds), key=f"upload-{role}"):
            books[role] = (file.name, file.getvalue())
    hint = "Programs are off until this or the study file gives a year."
    year = cells[-1].number_input("Year that programs start", value=None, step=1, help=hint)
    keep = cells[-1].checkbox("Keep the rest of the open project") and space.is_open
    if not st.button("Open the books", type="primary", disabled=not books and not keep):
        return None
    return lambda: uploads.open_books(space, books, keep=keep, programs_start=year)


def _zip(space: Workspace) -> Callable[[], None] | None:
    file = st.file_uploader("A zipped folder with study.toml and its books", ["zip"], key="upload-zip")
    if st.button("Open the project", type="primary", disabled=not file) and file:
        return lambda: uploads.open_zip(space, file.getvalue())
    return None


def _show_project(space: Workspace) -> None:
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(f"Open now: {space.study.name}, {space.study.start:g} to {space.study.end:g}")
            st.button("See the cascade", on_click=widgets.go_to, args=("Cascade",))
        widgets.show_notices(space.study.warnings)
