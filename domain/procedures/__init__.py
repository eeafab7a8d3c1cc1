"""One module for each thing that a command decides. They record events on aggregates; the book commits them."""
