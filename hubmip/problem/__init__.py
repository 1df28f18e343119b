"""`Problem`, its presets and their checks."""

from hubmip.problem.choices import description
from hubmip.problem.definition import Problem
from hubmip.problem.presets import PRESETS
from hubmip.problem.quantities import TOLERANCE

__all__ = ["PRESETS", "TOLERANCE", "Problem", "description"]
