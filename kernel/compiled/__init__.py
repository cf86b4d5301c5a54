"""The compiled engine: loops on integer arrays, in machine code."""
