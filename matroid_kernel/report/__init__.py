"""A result for a coordinator: as a web page, and as a roster with a row for each person."""
