"""Eurex's published result beside the book: whose figures they are, whether they agree, and what they decide."""
