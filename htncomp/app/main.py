"""The page frame: a sidebar that follows the job, and the chosen page."""

from importlib import import_module

import streamlit as st

from htncomp.app import widgets, workspace

# Module, title, and whether it needs a project.
PAGES = (
    ("start", "Start", False),
    ("cascade", "Cascade", True),
    ("calibrate", "Calibrate", True),
    ("optimize", "Optimise", True),
    ("compare", "Compare", True),
    ("calculator", "Calculator", False),
)


def run(source: str | None = None) -> None:
    """`source` is a project folder for each new session to begin with."""
    st.set_page_config(page_title="htncomp", layout="wide", initial_sidebar_state=230)
    space = workspace.current()
    if source and "page" not in st.session_state:
        with widgets.showing_faults(), st.spinner("Reading the books"):
            space.open(source)
            widgets.go_to("Cascade")
    titles = {title: (module, needs_project) for module, title, needs_project in PAGES}
    st.sidebar.header("htncomp", anchor=False)
    title = st.sidebar.radio("Step", list(titles), key="page", label_visibility="collapsed")
    module, needs_project = titles[title]
    about = st.sidebar.container()
    if needs_project and not space.is_open:
        st.info("Open an example or your own books first.")
        st.button("Go to Start", on_click=widgets.go_to, args=("Start",))
        return
    with widgets.showing_faults():
        import_module(f"htncomp.app.{module}").page()
    if space.is_open:  # After the page, which may have opened another project.
        about.divider()
        about.text(f"{space.study.name}\n{space.study.start:g} to {space.study.end:g}")
