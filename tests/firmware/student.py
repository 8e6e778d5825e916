"""Someone at the bench, who has only the knob and what the display's glass shows."""

import cmath
import math
import re

import numpy as np

from slottedline_firmware.panel.canvas import columns_of

NUMERALS = "0123456789.,->?<±"
LAB_ORDER = ("G L1 L2", "G S L1", "G L1 S", "L1 G L2", "L1 G S", "L1 L2 G", "G S S")
PORT_LABELS = {"G": "Generator", "S": "Short", "L1": "Load 1", "L2": "Load 2"}


def strip_at(pixels, top, rows=8):
    """A strip of the picture as bytes, column after column."""
    return np.packbits(pixels[top : top + rows].T, axis=1, bitorder="little").tobytes()


def find(pixels, text, lit=False):
    """The top and the right edge of the text, dark on light if `lit`."""
    wanted = b"\0" + columns_of(text) + b"\0"
    ink = np.zeros((64, 130), np.uint8)
    ink[:, 1:-1] = pixels ^ lit
    strips = sum(
        ink[row : row + 57] << row for row in range(8)
    )  # each as `strip_at` gives it, between blanks
    for top, strip in enumerate(strips):
        if (at := strip.tobytes().find(wanted)) >= 0:
            return top, at + len(wanted) - 2
    return None


def numerals(pixels, top, left=0, right=128, large=False):
    """What stands in a strip. Wide gaps, and signs that are no part of a number, come out as spaces."""
    rows = 24 if large else 8
    known = {columns_of(sign, large).strip(b"\0"): sign for sign in (NUMERALS[:-3] if large else NUMERALS)}
    strip = pixels[top : top + rows, left:right]
    read = ""
    for match in re.finditer(
        "1+|0{7,}" if large else "1+|0{4,}", "".join("01"[int(inked)] for inked in strip.any(axis=0))
    ):
        read += known.get(strip_at(strip[:, match.start() : match.end()], 0, rows).strip(b"\0"), " ")
    return read.replace(",", ".").split()


class Student:
    def __init__(self, device):
        self.device = device
        self.bench = device.bench

    @property
    def pixels(self):
        return self.device.board.display.pixels()

    def sees(self, text):
        return self.sees_lit(text) or find(self.pixels, text) is not None

    def sees_lit(self, text):
        return find(self.pixels, text, lit=True) is not None

    def wait_for(self, text, limit_s=40):
        for _ in range(round(limit_s / 0.1)):
            if self.sees(text):
                self.device.run(0.06)  # the rest of the frame
                return
            self.device.run(0.1)
        picture = "\n".join("".join(" #"[int(lit)] for lit in row) for row in self.pixels)
        raise AssertionError(f"“{text}” never came. The display shows:\n{picture}")

    def turn(self, detents, detent_us=20_000):
        self.device.board.knob.turn(detents, detent_us)
        self.device.run(abs(detents) * detent_us / 1e6 + 0.06)

    def press(self):
        self.device.board.knob.press()
        self.device.run(0.11)

    def back(self):
        self.device.board.knob.back()
        self.device.run(0.11)

    def pick(self, *labels):
        """Turn the knob until each label is lit, and press."""
        for label in labels:
            if not self.sees_lit(label):
                self.turn(-12, 4_000)
            for _ in range(12):
                if not self.sees_lit(label):
                    self.turn(1)
            self.wait_for(label, 0.1)
            assert self.sees_lit(label), label
            self.press()

    def number_after(self, label):
        top, edge = find(self.pixels, label)
        return float(numerals(self.pixels, top, edge)[0])

    def main_figure(self, left=0):
        return numerals(self.pixels, 13, left, 77 + left, large=True)[0]

    def gamma(self):
        return cmath.rect(self.number_after("|Γ|"), math.radians(self.number_after("∠")))

    def matrix(self):
        """None where the display shows a question mark, and 0 where it shows a bound."""

        def element(row, column):
            left, top = 20 + 36 * column, 2 + 22 * row
            if numerals(self.pixels, top + 4, left, left + 33) == ["?"]:
                return None
            if self.bound(row, column):
                return 0
            size, degrees = (float(numerals(self.pixels, y, left, left + 33)[0]) for y in (top, top + 9))
            return cmath.rect(size, math.radians(degrees))

        return [[element(row, column) for column in range(3)] for row in range(3)]

    def bound(self, row, column):
        shown = numerals(self.pixels, 6 + 22 * row, 20 + 36 * column, 53 + 36 * column)
        return float(shown[0][1:]) if shown and shown[0][0] == "<" else None

    def matrix_u95(self):
        """From the matrix's second page."""

        def element(row, column):
            shown = numerals(self.pixels, 11 + 22 * row, 20 + 36 * column, 53 + 36 * column)
            return self.bound(row, column) or float(shown[0].removeprefix("±"))

        return np.array([[element(row, column) for column in range(3)] for row in range(3)])

    def scan_standard(self, name):
        self.bench.connect_standard(name)
        self.pick("Scan")
        self.wait_for("Return loss")
        self.pick("Next")

    def scan_standards(self):
        """From the screen that shows z0: the short and both loads with the twist off, and then on."""
        self.pick("Standards", "Next")
        self.bench.connect_standard("S_notwist")
        self.pick("Scan")
        self.wait_for("Load 1")
        for name in ("L1_notwist", "L2_notwist"):
            self.scan_standard(name)
        self.pick("Next")
        self.bench.connect_standard("S")
        self.pick("Scan")
        self.wait_for("Load 1")
        for name in ("L1", "L2"):
            self.scan_standard(name)

    def scan_short(self):
        self.wait_for("the short")
        self.bench.connect_standard("S")
        self.pick("Scan")
        self.wait_for("z0")

    def calibrate(self):
        self.wait_for("Slotted line")
        self.pick("Calibrate")
        self.scan_short()
        self.pick("Done")

    def measure(self, gamma):
        self.bench.connect_reflection(gamma)
        self.pick("Measure", "Scan")
        self.wait_for("Return loss")

    def change(self, setting, detents):
        self.pick(setting)
        self.turn(detents)
        self.press()

    def ports_asked_for(self):
        return tuple(
            next(name for name, label in PORT_LABELS.items() if self._in_row(label, 16 + 12 * port))
            for port in range(3)
        )

    def experiment(self):
        """Connect what the display asks for, scan, and go on."""
        ports = self.ports_asked_for()
        self.bench.connect(ports)
        self.pick("Scan")
        self.wait_for("Return loss")
        self.pick("Next")
        return " ".join(ports)

    def _in_row(self, label, top):
        return any(columns_of(label) in strip_at(picture, top) for picture in (self.pixels, ~self.pixels))


def repeated(student, gamma, count):
    """Start Repeat from the main menu. Gives the time at which each scan ended, and what it showed."""
    device, times_s, gammas = student.device, [], []
    student.bench.connect_reflection(gamma)
    student.pick("Measure", "Repeat")
    for _ in range(count):
        device.run_until(lambda job=device.reflectometer.job: device.reflectometer.job != job)
        times_s.append(device.time_s)
        device.run(0.3)
        gammas.append(student.gamma())
    return times_s, gammas
