"""All kernels of two ordered matroids, through their rotations.

That kernels form a distributive lattice is Fleiner's theorem. The algorithms here are the project's own, and are
checked by tests only.
"""
