"""The stability check on contract numbers, written from the definition.

It shares with the solvers the market's arrays and, for a built-in matroid, that class's own `can_add` and `add`.
It uses no capability of a plug-in.
"""
