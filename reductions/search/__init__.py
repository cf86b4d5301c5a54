"""Beyond the approximation: upper bounds, larger matchings, proofs of optimality, and polishing.

=================  =====================================================================================================
`stages`           runs the other modules in order, for the algorithms `improve` and `exact`
`incumbent`        holds the best matching and the bounds so far
`layout`           lists the contracts of every set, for pruning, the walk and the exact model
`pruning`          removes contracts that no stable matching has, by `safety_loops` and `demand_loops`
`bound`            bounds the size of stable matchings by that of a largest matching
`improve`          looks for a larger stable matching, by `walk_loops`
`exact`            proves optimality with CP-SAT, on the model of `cp_model` and `cp_pieces`, run by `cp_solver`
`closing_model`    chooses with CP-SAT what to close under minimums
`one_sided`        solves a market in which one side is indifferent
`polish`           improves the proposers' lot: by `polish_flows`, `polish_cycles` (with `polish_loops`) or
                   `polish_pieces` (with `polish_exchanges`). The first two start from `desires`
=================  =====================================================================================================

Throughout, a lower rank is better. A *set* is a node of a side's forest of quotas, and a *piece* is a matroid that
quotas cannot express. A contract is *free* for a side unless that side's held contracts of its rank or better span it.
It *blocks* a matching if it is not held and is free for both sides.
"""
