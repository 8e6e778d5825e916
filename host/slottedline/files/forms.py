"""The forms in which people write a standing wave down: the columns that give its depth, and its place."""

from __future__ import annotations

from typing import Literal, NamedTuple

EXTREMES, EITHER_SIDE, ATTENUATOR = ("Imax", "Imin"), ("z1", "z2"), ("Att max", "Att min")
# Each of these groups of columns gives the depth of a standing wave.
DEPTHS = (EXTREMES, ("VSWR",), ("1/VSWR",), ("width",), ATTENUATOR, EITHER_SIDE)


class PlaceForm(NamedTuple):
    """Columns that say where a wave lies."""

    roles: tuple[str, ...]
    marks: Literal["minima", "maximum", "sides"] = "minima"  # two minima are neighbours
    is_from_the_end: bool = (
        False  # counted from the load or from z0 toward the generator, and not on the scale
    )


# A row is read in the first that it fills.
PLACES = (
    PlaceForm(("zmin",)),
    PlaceForm(EITHER_SIDE, "sides"),
    PlaceForm(("zmin1", "zmin2")),
    PlaceForm(("dmin",), is_from_the_end=True),
    PlaceForm(("dmin1", "dmin2"), is_from_the_end=True),
    PlaceForm(("Δzmin",), is_from_the_end=True),
    PlaceForm(("zmax",), "maximum"),
    PlaceForm(("dmax",), "maximum", is_from_the_end=True),
)
POSITION_ROLES = tuple(role for form in PLACES for role in form.roles)
SCALE_ROLES = tuple(role for form in PLACES for role in form.roles if not form.is_from_the_end)
