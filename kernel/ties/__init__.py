"""Super and strong stability for two matroids with ties.

A set *beats* an element on a side if its strictly better members span it, and *matches* it if those at least as good
do. Kamiyama proved both problems polynomial; the algorithms here are the project's own, and are checked by tests only.
Both grow a set of rejected elements that every solution beats on side 2. Side 1 offers all that a greedy basis B of the
others does not beat, and side 2 keeps a greedy basis H of all that was ever offered. No solution is smaller than H or
larger than B.
"""
