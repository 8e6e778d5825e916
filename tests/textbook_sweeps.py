"""Sweeps as hand tables from the textbook's formulas, with no help from the simulator or the host."""

import numpy as np

from tests.sweeps import SEVEN, SEVEN_POINTS_HZ

LIGHT_MM_PER_S = 299_792_458e3
Y_TEE = np.full((3, 3), 2 / 3) - np.eye(3)
ARMS_MM = (31.0, 84.0, 57.5)
HEADER = "frequency,z0,wavelength,1,2,3,Imax,Imin,zmin"


def beta_per_mm(frequency_hz):
    return np.sqrt((2 * np.pi * frequency_hz / LIGHT_MM_PER_S) ** 2 - (np.pi / 23) ** 2)


def behind_arms(junction, arms_mm, passed=0.97):
    """The box, as a function of frequency."""

    def at(frequency_hz):
        arms = passed * np.exp(-1j * beta_per_mm(frequency_hz) * np.array(arms_mm))
        return np.outer(arms, arms) * junction

    return at


def reflection(s, names):
    fed, rest = names.index("G"), [port for port, name in enumerate(names) if name != "G"]
    ends = np.diag([-1.0 if names[port] == "S" else 0.0 for port in rest])
    inside = np.linalg.inv(np.eye(len(rest)) - s[np.ix_(rest, rest)] @ ends)
    return s[fed, fed] + s[fed, rest] @ ends @ inside @ s[rest, fed]


def hand_rows(box, frequencies_hz=SEVEN_POINTS_HZ, experiments=SEVEN):
    """The flange is at 180 mm on a scale that grows toward the load."""
    rows = []
    for frequency_hz in frequencies_hz:
        wavelength_mm = 2 * np.pi / beta_per_mm(frequency_hz)
        z0_mm = 180 - 2.5 * wavelength_mm
        for names in map(str.split, experiments):
            gamma = reflection(np.atleast_2d(box(frequency_hz)), names)
            z_min_mm = z0_mm - np.angle(-gamma) * wavelength_mm / (4 * np.pi)
            wave = f"{25 * (1 + abs(gamma)) ** 2:.3f},{25 * (1 - abs(gamma)) ** 2:.3f},{z_min_mm:.2f}"
            rows.append(
                f"{frequency_hz / 1e9:.6f} GHz,{z0_mm:.2f},{wavelength_mm:.3f},{','.join(names)},{wave}"
            )
    return rows


def write_table(path, rows, port_count=3):
    header = HEADER.replace("1,2,3", ",".join("123"[:port_count]))
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path
