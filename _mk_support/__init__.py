"""What every package of matroid-kernel uses: errors and messages, arrays, and compiled code. Nothing here is public."""
