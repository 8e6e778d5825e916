"""The device's estimator, the host's and the manual's method, on the same scans by the real firmware."""

from dataclasses import dataclass, replace

import numpy as np

from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.matrix import align_port_signs
from slottedline.analysis.reflection import measure_reflections
from slottedline.evaluation import calibrate, measure_reflection, solve_point
from slottedline.files import Place, Point, Row
from slottedline.instrument import open_instrument
from slottedline.model.connection import Connection, Termination
from slottedline.model.line import Line
from slottedline_firmware import estimator, standards, three_port
from slottedline_sim.bench import Bench
from slottedline_sim.board_defects import BoardDefects
from slottedline_sim.boxes import make_box
from slottedline_sim.device import FakeDevice
from slottedline_sim.line_defects import LineDefects
from tests.matrix_bench import errors_of
from tests.profiles import LINE, random_gamma

TWIST_OFF_KIT = ("S_notwist", "L1_notwist", "L2_notwist", "S", "L1", "L2")
UPPER = np.triu_indices(3)


@dataclass(frozen=True)
class Answers:
    truth: np.ndarray
    host: np.ndarray  # calibrated on the short alone
    manual: np.ndarray
    device: np.ndarray  # likewise
    device_with_spacer: np.ndarray


def rms(errors):
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))


def on_ideal_bench(gammas):
    return _answers([(FakeDevice(Bench()), gammas)], Line(line_loss_db_per_m=0))


def on_full_benches(gammas_by_seed):
    return _answers([(FakeDevice.random(seed), gammas) for seed, gammas in gammas_by_seed.items()], LINE)


def _answers(trials, line):
    rows = [row for device, gammas in trials for row in _on_one_bench(device, gammas, line)]
    return Answers(*np.array(rows).T)


def _scan(instrument, device):
    """For the host, and for the device."""
    profile, scan = instrument.scan(), device.reflectometer.scan
    units = scan.mm_per_unit, scan.ua_per_unit
    return profile, estimator.GroupedScan(scan.positions, scan.readings, scan.count, *units)


def _on_one_bench(device, gammas, line):
    settings = device.reflectometer.settings
    with open_instrument(device) as instrument:

        def scan_of(gamma):
            device.bench.connect_reflection(gamma)
            return _scan(instrument, device)

        profile, pattern = scan_of(-1)
        full, light = calibrate([(Termination("S"), profile)], line), estimator.calibrate(pattern, settings)
        known = {
            name: estimator.reflection(scan_of(device.bench.termination_gamma(name))[1], light, settings)[0]
            for name in ("L1", "L1+13.7")
        }
        for gamma in gammas:
            profile, pattern = scan_of(gamma)
            own, _ = estimator.reflection(pattern, light, settings)
            yield (
                gamma,
                measure_reflection(profile, full).gamma.value,
                read_by_hand(profile, full).gamma,
                own,
                standards.find_twist(known, light.wavelength_mm).removed_from(own),
            )


class WornLab:
    """The standards, some loads and a box, scanned once on a worn bench with every defect of the board."""

    def __init__(self, seed, kind, loads=6, names=TWIST_OFF_KIT):
        rng = np.random.default_rng(seed)
        # The slot's end is as bad as it is thought that it could be.
        defects = replace(LineDefects.worn(rng), slot_end_gamma=random_gamma(rng, 0, 0.008))
        self.box = make_box(kind, rng)
        self.truths = np.array([random_gamma(rng) for _ in range(loads)])
        device = FakeDevice(Bench(defects, self.box), BoardDefects.random(rng), seed)
        self.settings, bench = device.reflectometer.settings, device.bench
        with open_instrument(device) as instrument:

            def scan(connect, what):
                connect(what)
                return _scan(instrument, device)

            self.standards = {name: scan(bench.connect_standard, name) for name in names}
            self.loads = [scan(bench.connect_reflection, gamma) for gamma in self.truths]
            self.experiments = {name: scan(bench.connect, name.split()) for name in standards.EXPERIMENTS}

    def by_device(self, names=TWIST_OFF_KIT, experiments=7):
        """The errors of the loads and their u95; then the same for the upper triangle of the matrix."""
        shorts = {
            name[1:]: estimator.calibrate(self.standards[name][1], self.settings)
            for name in ("S", "S_notwist")
            if name in names
        }

        def seen(scan, name=""):
            short = shorts["_notwist" if name.endswith("_notwist") else ""]
            return estimator.reflection(scan[1], short, self.settings)

        known = {
            name: seen(self.standards[name], name)[0] for name in names if name not in ("S", "S_notwist")
        }
        twist = standards.find_twist(known, shorts[""].wavelength_mm)
        loads = [(twist.removed_from(gamma), sigma) for gamma, sigma in map(seen, self.loads)]
        readings = [(name, *seen(scan)) for name, scan in self.experiments.items()]
        solution = three_port.solve(readings[:experiments], known, twist)
        return (
            abs(np.array([gamma for gamma, _ in loads]) - self.truths),
            np.array([twist.u95(*each) for each in loads]),
            errors_of_device(solution, self.box)[UPPER],
            np.array(solution.u95)[UPPER],
        )

    def by_host(self, names=TWIST_OFF_KIT, experiments=7):
        """The errors of the loads, and of the upper triangle of the matrix."""
        calibration = calibrate(
            [(Termination.parse(name), self.standards[name][0]) for name in names], Line()
        )
        found = measure_reflections([profile for profile, _ in self.loads], calibration)
        rows = [Row(Connection.parse(name), scan[0], Place(name)) for name, scan in self.experiments.items()]
        solution = solve_point(
            Point("box", Line(), tuple(rows[:experiments]), box_key="box"), calibration
        ).solution
        return (
            abs(np.array([each.gamma.value for each in found]) - self.truths),
            np.full(6, np.inf) if solution.unknown else errors_of(solution, self.box)[UPPER],
        )


def errors_of_device(solution, box):
    """A sign that the device has called unknown is no error."""
    found = np.array(solution.s)
    others = [found * [[1, 1, 1], [1, 1, -1], [1, -1, 1]]] * (solution.sign == three_port.UNRESOLVED)
    return min(
        (abs(each - align_port_signs(np.array(box, complex), each)) for each in [found, *others]), key=np.max
    )
