"""The front door: file formats, reports and the `matroid-kernel` command.

Only the names in `__all__` are public.
"""

from matroid_kernel.frames import from_dataframe, from_networkx
from matroid_kernel.reading import FORMATS, read, read_scores
from matroid_kernel.report import write_report
from matroid_kernel.results import read_matching, write_result
from matroid_kernel.writing import write

__all__ = [
    "FORMATS",
    "from_dataframe",
    "from_networkx",
    "read",
    "read_matching",
    "read_scores",
    "write",
    "write_report",
    "write_result",
]
