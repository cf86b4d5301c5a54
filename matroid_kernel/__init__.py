"""The front door: file formats, reports and the `matroid-kernel` command.

``import matroid_kernel as mk`` gives the public names of `matroids`, `kernel` and `reductions` too. Each is imported
when it is first used.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from matroid_kernel.version import __version__ as __version__

# The public names of this package, each with the module that defines it.
_MODULE_OF = {
    "FORMATS": "formats.read",
    "fill_seats": "formats.survey.fill",
    "from_dataframe": "interop",
    "from_networkx": "interop",
    "plot_lattice": "plots",
    "plot_market": "plots",
    "plot_quotas": "plots",
    "plot_rotations": "plots",
    "plot_run": "plots",
    "plot_search": "plots",
    "read": "formats.read",
    "read_kernel_problem": "formats.json.kernel_problems",
    "read_matching": "formats.matchings",
    "read_placements": "formats.matchings",
    "read_scores": "formats.read",
    "write": "formats.write",
    "write_kernel_problem": "formats.json.kernel_problems",
    "write_report": "report.page",
    "write_result": "formats.matchings",
    "write_roster": "report.roster",
}
_PACKAGES = ("matroids", "kernel", "reductions")

if TYPE_CHECKING:
    from kernel import *  # noqa: F403
    from matroid_kernel import testing as testing
    from matroid_kernel.formats.json.kernel_problems import read_kernel_problem as read_kernel_problem
    from matroid_kernel.formats.json.kernel_problems import write_kernel_problem as write_kernel_problem
    from matroid_kernel.formats.matchings import read_matching as read_matching
    from matroid_kernel.formats.matchings import read_placements as read_placements
    from matroid_kernel.formats.matchings import write_result as write_result
    from matroid_kernel.formats.read import FORMATS as FORMATS
    from matroid_kernel.formats.read import read as read
    from matroid_kernel.formats.read import read_scores as read_scores
    from matroid_kernel.formats.survey.fill import fill_seats as fill_seats
    from matroid_kernel.formats.write import write as write
    from matroid_kernel.interop import from_dataframe as from_dataframe
    from matroid_kernel.interop import from_networkx as from_networkx
    from matroid_kernel.plots import plot_lattice as plot_lattice
    from matroid_kernel.plots import plot_market as plot_market
    from matroid_kernel.plots import plot_quotas as plot_quotas
    from matroid_kernel.plots import plot_rotations as plot_rotations
    from matroid_kernel.plots import plot_run as plot_run
    from matroid_kernel.plots import plot_search as plot_search
    from matroid_kernel.report.page import write_report as write_report
    from matroid_kernel.report.roster import write_roster as write_roster
    from matroids import *  # noqa: F403
    from reductions import *  # noqa: F403
else:  # hidden from type checkers, which would take any misspelling for a name

    def _find(name):
        if name in _MODULE_OF:
            return getattr(_import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
        if name == "testing":  # not in `__all__`, since it needs an extra
            return _import_module(f"{__name__}.testing")
        if name == "__all__":
            names = list(_MODULE_OF)
            for package in map(_import_module, _PACKAGES):
                names += package.__all__
            return sorted(names)
        if not name.startswith("_"):  # tools probe for such names, which must not import everything
            for package in map(_import_module, _PACKAGES):
                if name in package.__all__:
                    return getattr(package, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __getattr__(name):
        value = _find(name)
        globals()[name] = value  # so that the next use finds it at once
        return value

    def __dir__():
        return [*_find("__all__"), "__version__"]
