"""Going to another run, or to a new one."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from nicegui import ui

from slottedline.messages import Text
from slottedline.web.station import Station
from slottedline.web.tab import Tab


def run_chooser(tab: Tab, station: Station, current: Path) -> None:
    # The browser sends back a position in this list, never a path.
    runs = {path: path.name for path in (current, *station.run_folders.runs())}

    def choose() -> None:
        chosen = chooser.value
        if chosen != current:
            chooser.value = current
            tab.drive(station.worker, partial(station.open_run, chosen))

    with ui.element().classes("line"):
        chooser = ui.select(runs, value=current, label=tab.say(Text("Run")), on_change=choose)
        chooser.props("dense outlined").classes("narrow")
        tab.drive_button(Text("New run"), station.worker, station.new_run).props("dense").classes("small")
    tab.text(Text("Saved as you go, in {run}", run=str(current)), "note")
