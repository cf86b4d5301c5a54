"""What the loops of the lattice, of the stricter stabilities and of polishing share.

Each of those algorithms is written once, as plain functions on arrays, and runs either in machine code or in Python.

=============  ==============================================================================================
`running`      the choice between the two, and a loop's call in either
`held_pieces`  what one side's pieces hold, and the questions that they answer in either
`pools`        a side's quotas with a heap for each set, which know the best element that fits
`scans`        the best element that fits each piece, which is all that the piece puts into such a pool
=============  ==============================================================================================

A function that serves quotas with and without pieces takes what the pieces need as an argument of its own, which is
None if there are none. The compiler leaves out what ``is not None`` guards, so plain quotas pay nothing for pieces.
"""
