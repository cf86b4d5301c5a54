"""The classical problems as markets."""

from reductions.models.classical import (
    b_matching,
    classified_matching,
    from_algmatch,
    hospital_residents,
    stable_marriage,
)
from reductions.models.colleges import college_admission
from reductions.models.student_projects import student_project_allocation

__all__ = [
    "b_matching",
    "classified_matching",
    "college_admission",
    "from_algmatch",
    "hospital_residents",
    "stable_marriage",
    "student_project_allocation",
]
