"""Everything that the book records."""
