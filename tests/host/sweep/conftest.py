import pytest

from slottedline import solve
from tests.textbook_sweeps import ARMS_MM, Y_TEE, behind_arms, hand_rows, write_table


@pytest.fixture(scope="session")
def tee_table(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("sweep") / "tee.csv", hand_rows(behind_arms(Y_TEE, ARMS_MM)))


@pytest.fixture(scope="session")
def swept_tee(tee_table):
    return solve(tee_table)
