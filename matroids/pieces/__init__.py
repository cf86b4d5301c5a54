"""Any matroid as nested quotas with pieces inside, and those pieces in machine code."""
