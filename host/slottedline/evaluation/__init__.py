"""The one path from files to results: `load`, then `reflect`, then `solving` or `material`."""

from slottedline.evaluation.load import Options
from slottedline.evaluation.material import MeasuredSample, Permittivity, permittivity
from slottedline.evaluation.reflect import OnProgress, calibrate, gamma, measure_reflection
from slottedline.evaluation.results import BoxResult, EvaluatedRow, Evaluation, MeasuredLoad, Reflections
from slottedline.evaluation.solving import evaluate, solve, solve_point

__all__ = [
    "BoxResult", "EvaluatedRow", "Evaluation", "MeasuredLoad", "MeasuredSample", "OnProgress", "Options",
    "Permittivity", "Reflections", "calibrate", "evaluate", "gamma", "measure_reflection", "permittivity",
    "solve", "solve_point",
]  # fmt: skip
