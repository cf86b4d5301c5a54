"""The stability check on contract numbers, written from the definition. It shares no logic with the solvers."""
