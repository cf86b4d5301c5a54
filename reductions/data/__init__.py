"""A market as arrays: what `Market` wraps and every algorithm reads."""
