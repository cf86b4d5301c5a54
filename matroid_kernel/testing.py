"""`mk.testing`: the tools for testing a matroid class or an algorithm. Needs the ``testing`` extra."""

import matroids.testing
import reductions.testing
from matroids.testing import *  # noqa: F403
from reductions.testing import *  # noqa: F403

__all__ = []
__all__ += matroids.testing.__all__
__all__ += reductions.testing.__all__
