"""All kernels of two ordered matroids, through their rotations.

A set *beats* an element on a side if its members that this side likes better span the element. A kernel is a common
independent set that beats every other element on some side. The kernels form a distributive lattice, whose *top* is the
best kernel for side 1 and whose *bottom* is the best for side 2.

A *rotation* is a smallest step down that lattice: a cycle of swaps, by which side 1 loses and side 2 gains. Each
element enters in at most one rotation and leaves in at most one, so there are no more rotations than elements. Some
rotations can be applied only after others. A set of rotations is *closed* if with each member it has all that must come
before it. Applying a closed set to the top gives a kernel, and each kernel comes from exactly one closed set.

The loops see a side as nested quotas and *pieces*, which are the matroids that are no quotas; see `matroids.pieces`.

`construction` finds the rotations through `descent`, and their order through `precedence`, and stores them as a
`poset.Poset`. `closures` lists closed sets and finds the cheapest, `counting` counts them, and `lattice` is what users
hold.

That kernels form a distributive lattice is Fleiner's theorem. The algorithms here are the project's own, and are
checked by tests only.
"""
