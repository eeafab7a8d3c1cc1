"""Approval by a second person, and the files that the book keeps for it. Start with `proposals`."""
