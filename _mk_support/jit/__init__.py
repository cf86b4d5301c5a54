"""Plain Python loops on arrays, as machine code.

numba compiles a loop on first need. The code is then kept on disk and loaded through llvmlite alone, which takes a
tenth of the time of importing numba and reading its own cache.

A call goes through `loader`, which packs the arguments into a frame (`frames`) and finds the code's address:

1. `fingerprints` names the function by all that it reads (`reading`).
2. `store` fetches the code of that name. If there is none, `compiler` makes it, from numba `twins` of the function
   and its helpers, with a poll for Ctrl-C in the loops (`polling`).
3. `linking` loads the code, and `interrupts` runs it.

`safe_stops` handles Ctrl-C during step 2, and `fallback` takes over if any step fails.
"""

from __future__ import annotations
