"""`check_matroid`: the axioms, and each capability against `is_independent`."""
