"""The front door: file formats, reports and the `matroid-kernel` command.

Only the names in `__all__` are public.
"""

from matroid_kernel.formats.matchings import read_matching, write_result
from matroid_kernel.formats.read import FORMATS, read, read_scores
from matroid_kernel.formats.write import write
from matroid_kernel.interop import from_dataframe, from_networkx
from matroid_kernel.report.page import write_report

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
