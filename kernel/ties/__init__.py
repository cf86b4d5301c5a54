"""Super and strong stability for two matroids with ties.

A set *beats* an element on a side if its strictly better members span the element, and *matches* it if its members that
are at least as good do. A *super kernel* is a common independent set that beats every other element on some side. A
*strong kernel* beats every other element on some side or matches it on both. Neither need exist.

Both are found as in deferred acceptance, by growing a set of *rejected* elements. The invariant is that every solution
beats all of them on side 2. Side 1 keeps a greedy basis of the elements that are not rejected, and *offers* all of
those that this basis does not beat, so a whole tie at a time. Side 2 keeps a greedy basis of all that was ever offered,
rejected or not. No solution is larger than side 1's basis or smaller than side 2's, so there is none once side 2's is
the larger. The two kinds differ in what side 2 rejects:

- For a super kernel, whenever an offer closes a circuit, all its members of the worst rank are rejected. When no offer
  is left to make, the unrejected offers are the answer if they are as many as each basis has. Otherwise there is none.
- For a strong kernel, each round seeks a largest set of unrejected offers that fits both sides tie by tie. If it is as
  large as side 1's basis, it is the answer. Otherwise the offers that compete for too few places are rejected.

The loops see a side as nested quotas and *pieces*, which are the matroids that are no quotas; see `matroids.pieces`.

`deferral` does both for any matroids, one step at a time: `offers` is side 1, `kept` is side 2, and `augmenting` takes
the place of the rounds. For a strong kernel of plain quotas `strong_flow` makes whole rounds, which suits long ties.
Kamiyama proved both problems polynomial; the algorithms here are the project's own, and are checked by tests only.
"""
