"""The one path from files to results."""

from slottedline.evaluation.boxes import evaluate_box
from slottedline.evaluation.loads import gamma
from slottedline.evaluation.options import Options
from slottedline.evaluation.reflections import calibrate, measure_reflection
from slottedline.evaluation.results import BoxResult, EvaluatedRow, Evaluation, MeasuredLoad, Reflections
from slottedline.evaluation.samples import MeasuredSample, Permittivity, permittivity
from slottedline.evaluation.solving import solve

__all__ = [
    "BoxResult", "EvaluatedRow", "Evaluation", "MeasuredLoad", "MeasuredSample", "Options", "Permittivity",
    "Reflections", "calibrate", "evaluate_box", "gamma", "measure_reflection", "permittivity", "solve",
]  # fmt: skip
