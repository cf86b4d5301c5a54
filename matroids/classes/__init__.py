"""One module for each way to describe a matroid."""
