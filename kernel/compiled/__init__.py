"""The compiled engine: deferred acceptance between two matroids, as loops on integer arrays in machine code.

The problem
-----------
There are two *sides*. Each has a matroid and a strict order on one ground set. A set X *spans* x if x adds nothing to
the rank of X. It *dominates* x on a side if its members that are better than x span x there. A *kernel* is a set that
is independent on both sides, and that dominates everything outside it on at least one. The engine finds the kernel
that is best for side 1.

The ground set consists of *copies*. Each of the n *elements* has the same number of them, from one to four. The copies
of an element are parallel in both matroids, so an independent set has at most one, but each has its own place in the
two orders.

Each matroid is given as a forest of nested *sets* of elements, each with a limit on how many may be held: a *quota*.
A set is *full* when it is at its limit. Some innermost sets are *pieces*: their elements must also be independent in
some other matroid, which the engine knows only by the questions that it answers. The *trees* of the forest share no
element, so what is held in one has no bearing on another. In the code a set's number is called `node`, and an element's
smallest set is its `leaf`.

The algorithm
-------------
Each side holds an independent set, which is empty at first. A copy *fits* if the held set stays independent with it.
A copy is *live* until side 1 skips it or hears that it was rejected. These steps are taken until none is possible:

- *Offer.* In some tree, side 1 takes the best live copy that fits. It holds the copy, and sends it to side 2.
- *Receive.* Side 2 adds an offer to what it holds. If that closes a circuit (there is then only one), it rejects the
  circuit's worst member, which may be the offer itself, and sends that back.
- *Take back.* Side 1 hears of a rejection, and stops holding the copy.
- *Skip.* Side 1 gives up a copy without offering it, because side 2 is known to dominate it.

Offers and rejections travel as *messages*, which may wait for any time. The answer is what side 2 holds in the end.

Why it is correct
-----------------
We use one fact about matroids, that domination is *transitive*: if X dominates x, and every member of X is in Y or
dominated by Y, then Y dominates x. Two invariants hold after every step.

1. *On side 1, the live copies dominate nothing that side 1 holds.* When x is offered, each better live copy of its tree
   is held or does not fit, so the held set spans them all. It does not span x, and so neither do they. Afterwards the
   live copies only become fewer.
2. *On side 2, what side 2 holds dominates every copy that was rejected or skipped.* The rest of a circuit dominates its
   worst member. When a held copy is rejected later, the new held set dominates it, and by transitivity all that the old
   one dominated.

*The answer A is a kernel.* In the end no message waits, so both sides hold A, and it is independent on both. No live
copy x outside A fits on side 1, so x closes a circuit with A. By invariant 1 the worst of that circuit is not in A. So
it is x, and A dominates x on side 1. All other copies outside A are dominated on side 2, by invariant 2.

*No member of any kernel K is ever rejected or skipped.* Suppose that x is the first. Then x is dominated on side 2 by
a set X of offers that side 1 still holds. All of K is live, so by invariant 1 it dominates no member of X on side 1.
Since K is a kernel, each member of X is then in K or dominated by K on side 2. By transitivity K dominates its own
member x, although it is independent.

*The order of the steps cannot change the answer.* Every kernel K is live in the end, and A is what side 1 picks
greedily from the live copies. So A is also what it picks from A and K together, which is what "best for side 1" means.
Two kernels cannot both be best, since side 1 would pick each of them from their union.

Why the shortcuts are safe
--------------------------
The proof allows any order of steps, and any skip of a dominated copy. The engine takes no other liberty.

- *Turns.* The sides alternate. In its turn a side handles the messages of the other's last turn. That is one order.
- *Batches.* Messages are read some at a time, so that the memory which they need is fetched together. Fetching changes
  nothing, and the messages of a batch are then handled one by one.
- *Lanes and threads.* Each tree belongs to one *lane*, which handles all messages to it. Two lanes share the trees
  without pieces, and two threads may run them in the same turn. A lane writes only to its own trees, their cut-offs
  and its own outbox, and reads nothing that another writes in that turn. Both threads finish before the next turn, so
  the effect is that of one lane after the other. A third lane has the trees whose pieces run in machine code. A fourth
  has those that need Python, and its messages wait until the others have nothing to do.
- *Cut-offs.* A full set of side 2 dominates each of its copies that is worse than all it holds. Side 2 publishes that
  bound as a *cut-off*, and side 1 skips the copies beyond it. By transitivity what is dominated stays dominated, so an
  old cut-off is still true. Pieces of side 2 publish a like bound for each element.
- *One copy at a time.* Outside pieces, side 1 lines up only an element's best live copy. The others are worse and fit
  only if that one does, so they are never the next offer. Side 2 is thus never offered a copy of an element that it
  holds, and the quotas of both sides can count elements.

Why it ends, and the cost
-------------------------
Each copy is offered or skipped at most once, and rejected at most once. So there are at most two messages for each,
whatever the pieces answer. With quotas nested k deep a step costs O(k log n), which makes O(k n log n) time in all.
The memory is linear in the number of elements and sets. Pieces add the cost of their questions. At scale the time goes
to cache misses, and the layout of the arrays is chosen to spare them.

The modules, in the order to read them
--------------------------------------
==================  ======================================================================================
`keys`              a copy as one integer that sorts as a side prefers
`tournaments`       a side's forest as arrays, in which each set knows its least key
`messages`          the messages, the outboxes of the lanes, and the cut-offs
`quota_loops`       the four steps in trees without pieces, and a lane's turn
`piece_proposals`   side 1's steps in trees with pieces
`piece_rejections`  side 2's step in trees with pieces
`piece_turns`       a turn of all lanes that run in machine code
`piece_setup`       the lanes and the arrays for trees with pieces
`python_lane`       the trees with a piece that only Python can ask
`driver`            the entry, `solve_compiled`: it sets up the arrays, runs the turns and reads the answer
`in_one_call`       the same three steps in machine code, for small problems without pieces
==================  ======================================================================================

The loops are plain functions on arrays, which `compiled` and `prepared` run in machine code. They are right in Python
too, where `wide` turns an array's entry into an integer that cannot overflow. `prefetch` is only a hint to the
processor. The compiler makes loops look out for Ctrl-C, except in functions that are marked `without_polls`.
"""
