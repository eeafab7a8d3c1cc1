"""Everything that the book records, with one module for each kind of stream. Start with `series`."""
