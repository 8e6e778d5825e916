"""One box at several frequencies: its signs, the lengths of its arms, and a one-port's resonance."""
