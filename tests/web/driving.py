"""What the tests do with a station, in place of a page."""

import time


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def wait_until_idle(worker):
    wait_until(lambda: not worker.busy)


def do(station, job):
    station.worker.submit(job)
    wait_until_idle(station.worker)
