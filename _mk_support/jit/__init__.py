"""Plain Python loops on arrays, as machine code.

numba compiles a loop on first need. The code is then kept on disk and loaded through llvmlite alone, which takes a
tenth of the time of importing numba and reading its own cache.
"""

from __future__ import annotations
