"""Any matroid as nested quotas with pieces inside, and those pieces in machine code.

A *piece* is a matroid that splits no further. `decomposition` defines the form and finds it. `entry_points` turns a
piece's compiled form into one function, and `states` lets a loop call those of all pieces. The other modules ask
questions of a decomposition: `numbered` what is independent, `spans` what held elements span, `ranks` the rank of each
piece, and `networks` which pieces are flows.
"""
