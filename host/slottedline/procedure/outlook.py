"""What a kit lets the user expect."""

from __future__ import annotations

from slottedline.messages import Text
from slottedline.model.kit import Kit


def outlook(kit: Kit) -> tuple[Text, ...]:
    """What accuracy this kit allows, and what it leaves open."""
    if kit.shows_twist:
        accuracy = Text(
            "This kit measures the twist's own reflection. With worn flanges, expect errors of about 0.005 "
            "in Γ and in the matrix (a figure from simulation). Making each connection three times lowers "
            "them by a third."
        )
    else:
        accuracy = Text(
            "With this kit the twist's own reflection stays unknown: expect errors of about 0.02 (a figure "
            "from simulation). A plunger, a sliding load or a quarter-wave spacer cuts them to a quarter."
        )
    if kit.second_short:
        sign = Text("The second short measures the loop sign (that of S12·S13·S23) and tests reciprocity.")
    else:
        sign = Text(
            "Without a second short, reciprocity is assumed, and the sign of S12·S13·S23 may stay "
            "unknown for a lossy box. Any flat metal plate will do for one."
        )
    if kit.detector:
        direction = Text("The second detector will show which way a non-reciprocal box passes power.")
    else:
        direction = Text("Without a second detector, an isolator or a circulator's direction cannot be seen.")
    return accuracy, sign, direction
