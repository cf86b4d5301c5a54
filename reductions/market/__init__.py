"""The objects that users hold: a market, its builder and a result."""
