"""The studies that the Diagnose tab offers for every family."""

from .refits import EVALUATION, GRID, ROLLING
from .restrictions import RESTRICTIONS, RIVAL
from .tests import TESTS

STUDIES = TESTS, RESTRICTIONS, RIVAL, GRID, ROLLING, EVALUATION
