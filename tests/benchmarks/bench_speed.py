"""Release 1.1.0 and the present code side by side, as whole processes on the same files."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slottedline_sim.bench import Bench
from slottedline_sim.line_defects import LineDefects
from tests.benchmarks.tables import print_table
from tests.profiles import Recorder, random_gamma, write_csv
from tests.textbook_sweeps import ARMS_MM, Y_TEE, behind_arms, hand_rows, write_table

RELEASE = "8363ea0"
PROJECT = Path(__file__).parents[2]
PACKAGES = ("host", "firmware", "protocol")
# A process counts its parent's memory in its own peak, so a small one starts it.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], input=b"\\n" * 99, stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""
# The simulated device is the bench, and its time is not the host's.
HOST_ALONE = """
import os, runpy, time
from slottedline_sim.device import FakeDevice
device_s, run_while = 0.0, FakeDevice.run_while
def timed(*arguments):
    global device_s
    began_s = time.thread_time()
    run_while(*arguments)
    device_s += time.thread_time() - began_s
FakeDevice.run_while = timed
try:
    runpy.run_module("slottedline", run_name="__main__")
finally:
    os.write(2, b" %f" % (time.process_time() - device_s))
"""


@dataclass(frozen=True)
class Work:
    name: str
    command: str  # OUT is a new path each time
    least_ratio: float = 1.0  # of the release's time over the present one
    most_mb: float = np.inf
    repeats: int = 1


WORKS = (
    Work("`--help`", "--help", 0, repeats=5),
    Work("`solve` on a hand table", "solve y-tee.csv", 2, repeats=5),
    Work("`solve` on a swept run of 7 frequencies", "solve run", 3, repeats=2),
    Work("`solve` on a three-port's table at 41 frequencies", "solve band-41.csv"),
    Work("`solve` on a three-port's table at 401 frequencies", "solve band-401.csv", 5, 600),
    Work("`gamma` on 100 loads", "gamma loads-100.csv", repeats=3),
    Work("`gamma` on 1,000 loads", "gamma loads-1000.csv", 5, 200),
    Work("`gamma` on 1,000 scans", "gamma scans.csv STANDARDS"),
    Work("`report` on a hand table", "report y-tee.csv --out OUT.pdf", repeats=2),
    Work("`report` on 1,000 loads", "report loads-1000.csv --out OUT.pdf", 4, 400),
    Work("`demo`", "demo --seed 1 --out OUT", repeats=2),
    Work("`demo --sweep`", "demo --sweep --seed 1 --out OUT", 2),
    Work("The host's work for each frequency of a one-port `measure --sweep`", "", 3),
)


def run(tree, command, folder, program=("-m", "slottedline")):
    """Seconds of the processor, and the peak of memory in MB."""
    standards = " ".join(f"--standard {path.stem}={path.name}" for path in sorted(folder.glob("[SL]*.csv")))
    out = Path(tempfile.mkdtemp(dir=folder)).name + "/out"
    arguments = command.replace("STANDARDS", standards).replace("OUT", out).split()
    paths = os.pathsep.join(str(tree / each) for each in PACKAGES)
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *program, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(f"“{command}” failed in {tree}:\n{done.stderr}")
    spent_s, peak_mb = map(float, done.stdout.split())
    return np.array([float(done.stderr.split()[-1]) if HOST_ALONE in program else spent_s, peak_mb])


def host_work_for_a_frequency(tree, folder):
    """With the same five scans: the release could not take the twist off."""
    command = "measure OUT --port sim --seed 1 --ports 1 --sweep 8.3GHz:8.9GHz:{}" + " --fixed-twist" * (
        tree == PROJECT
    )
    (few_s, _), (many_s, peak_mb) = (
        run(tree, command.format(count), folder, ("-c", HOST_ALONE)) for count in (3, 15)
    )
    return np.array([(many_s - few_s) / 12, peak_mb])


def unpack_release(tree):
    archive = subprocess.run(
        ["git", "archive", RELEASE, *PACKAGES], cwd=PROJECT, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tree, filter="data")


def write_loads(path, count, rng):
    rows = ["# z0: 51.45 mm", "# wavelength: 54.7 mm", "load,Imax,Imin,zmin_mm"]
    for number, size in enumerate(rng.uniform(0.05, 0.7, count)):
        rows.append(
            f"load {number},{25 * (1 + size) ** 2:.1f},{25 * (1 - size) ** 2:.1f},{rng.uniform(30, 60):.1f}"
        )
    path.write_text("\n".join(rows))


def write_scans(folder, count, rng):
    recorder = Recorder(Bench(LineDefects.worn(rng)), rng)
    for part, scan in recorder.standards():
        write_csv(folder / f"{part}.csv", scan)
    paths = [write_csv(folder / f"scan-{at}.csv", recorder.of(random_gamma(rng))) for at in range(count)]
    (folder / "scans.csv").write_text(
        "\n".join(["load,file", *(f"{each.stem},{each.name}" for each in paths)])
    )


def write_inputs(folder, release):
    """The run is one that the release made, so that both can open it."""
    rng = np.random.default_rng(0)
    (folder / "y-tee.csv").write_bytes((PROJECT / "examples" / "y-tee.csv").read_bytes())
    for count in (41, 401):
        rows = hand_rows(behind_arms(Y_TEE, ARMS_MM), np.linspace(8.2e9, 12e9, count))
        write_table(folder / f"band-{count}.csv", rows)
    for count in (100, 1000):
        write_loads(folder / f"loads-{count}.csv", count, rng)
    write_scans(folder, 1000, rng)
    run(release, "measure run --port sim --sweep 8.3GHz:8.9GHz:7 --seed 1", folder)


def main():
    rows, missed = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        trees = folder / "release", PROJECT
        unpack_release(trees[0])
        for tree in trees:
            subprocess.run([sys.executable, "-m", "compileall", "-q", *PACKAGES], cwd=tree, check=True)
        write_inputs(folder, trees[0])
        for work in WORKS:
            tries = [
                [
                    run(tree, work.command, folder)
                    if work.command
                    else host_work_for_a_frequency(tree, folder)
                    for tree in trees
                ]
                for _ in range(work.repeats)
            ]
            (then_s, then_mb), (now_s, now_mb) = np.min(tries, axis=0)
            target = f"{work.least_ratio:g}×" * (work.least_ratio > 1) + (
                f", {work.most_mb:g} MB" if work.most_mb < np.inf else ""
            )
            times = f"{then_s:.2f}", f"{now_s:.2f}", f"{then_s / now_s:.1f}×"
            rows.append(
                [work.name, *times, f"{then_mb:.0f}", f"{now_mb:.0f}", f"{then_mb / now_mb:.1f}×", target]
            )
            missed += [work.name] * bool(then_s / now_s < work.least_ratio or now_mb > work.most_mb)
    header = ["Work", "1.1.0, s", "Now, s", "Faster", "1.1.0, MB", "Now, MB", "Smaller", "Target"]
    print_table("Against release 1.1.0", header, rows)
    return missed
