"""What the analysis pages share: settings that live in the study file, and results that go stale with it."""

import html
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

from htncomp.app import widgets, workspace


class Form:
    """Controls for one section of the study file. Only a key whose control was changed is written."""

    def __init__(self, section: str) -> None:
        self.space, self.section = workspace.current(), section
        self.values: dict[str, Any] = self.space.settings.get(section, {})
        self._top_level: dict[str, Any] = {}

    def key(self, name: str) -> str:
        return f"{self.section}-{name}-{self.space.opened}"

    def names(self, name: str, label: str, labels: Mapping[str, str], **options: Any) -> None:
        """Several names. Entries too detailed for a list, such as one with its own bounds, are left as written."""
        given = self.values.get(name) or []
        listed = [part.strip() for part in given.split(",") if part.strip()] if isinstance(given, str) else given
        if not all(isinstance(entry, str) for entry in listed):
            st.text_input(label, "As set in the study file", disabled=True)
            return
        choices = list(dict.fromkeys([*labels, *listed]))
        chosen = st.multiselect(label, choices, listed, lambda n: labels.get(n, n), key=self.key(name), **options)
        if chosen != listed:
            self.values[name] = chosen or None

    def number(self, name: str, label: str, **options: Any) -> bool:
        """A number that may be left empty. True if it was just changed."""
        given = self.values.get(name)
        # Only a box that starts with no value can be emptied again, so the study's goes in through the state.
        st.session_state.setdefault(self.key(name), None if given is None else float(given))
        chosen = st.number_input(label, value=None, format="%.12g", key=self.key(name), **options)
        if chosen != given:
            self.values[name] = whole_if_possible(chosen)
        return bool(chosen != given)

    def samples(self) -> None:
        given = self.space.study.samples
        about = "Runs with the uncertain inputs drawn at random; 0 uses their central values. The project has one such "
        about += "number, so it also applies on the other pages."
        chosen = st.number_input("Samples", 0, value=given, step=100, key=self.key("samples"), help=about)
        if chosen != given:
            self._top_level["samples"] = chosen or None

    def store(self) -> None:
        section = {name: value for name, value in self.values.items() if value is not None}
        if self._top_level or section != self.space.settings.get(self.section, {}):
            self.space.update(**{self.section: section or None}, **self._top_level)

    def list_others(self, *shown: str) -> None:
        if others := [name for name, value in self.values.items() if name not in shown and value is not None]:
            st.caption(widgets.literal(f"The study file also sets {', '.join(others)}. These still apply."))


def whole_if_possible(number: float | None) -> float | None:
    return int(number) if number is not None and float(number).is_integer() else number


@dataclass(frozen=True)
class Answer:
    """A result's files, and the version of the project that gave them."""

    version: int
    files: list[Path]

    def file(self, name: str) -> Path:
        return self.files[0].parent / name


def answer(button: str, work: Callable[..., Any]) -> Answer | None:
    """Run `work(study, progress=)` when the button is pressed. Its answer lasts until the project changes."""
    space, key = workspace.current(), f"answer-{button}"
    pressed = st.button(button, type="primary")
    if pressed:
        st.session_state.pop(key, None)
        with widgets.progress() as progress:
            result = work(space.reread(), progress=progress)
        st.session_state[key] = Answer(space.version, widgets.save(result))
    found: Answer | None = st.session_state.get(key)
    if found and found.version != space.version:
        st.info(f"The project or its settings have changed since the last result. Press {button} again.")
        return None
    return found


def forget(button: str) -> None:
    st.session_state.pop(f"answer-{button}", None)


def show_report(found: Answer, command: str | None, unfolded: int) -> None:
    """The saved report, so that page and download cannot differ. Sections past the first `unfolded` start closed."""
    text = found.file("report.html").read_text(encoding="utf-8")
    # The report has escaped all of the user's text, so these tags can only be its own.
    style = re.findall(r"<style>(.*?)@page", text, re.DOTALL)[0].replace("body {", "& {", 1)
    st.html(f"<style>.report {{ {style} & {{ margin: 0; padding: 0; font-family: inherit; }} }}</style>")
    sections = re.findall(r"<section>\s*<h2>(.*?)</h2>(.*?)</section>", text, re.DOTALL)
    for index, (heading, body) in enumerate(sections):
        with st.expander(widgets.literal(html.unescape(heading)), expanded=index < unfolded):
            st.html(f'<div class="report">{body}</div>')
        if index == 0:  # Under the answer, as nobody would find them at the foot of a long report.
            widgets.downloads(found.files, command)
