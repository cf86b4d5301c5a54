"""What forms export, and what people type: one side's wishes, in any of several layouts.

A column's role comes from its cells and the other files. Its title is further evidence, and where the two conflict the
file is refused.
"""
