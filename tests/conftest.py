import gc
import os
import random

# Set before numpy loads: the tests already fill every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["LANGUAGE"] = "en"
# The collector otherwise spends much of the time walking what the imports left.
gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    """A practice run that is given no seed meets the same bench whenever its test is run."""
    random.seed(item.name)
