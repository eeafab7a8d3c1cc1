"""The rules of Eurex's adjustments. Nothing here does I/O or reads a clock.

This folder holds the aggregates and the values that they are made of. Start with `series`, `product` and `action`.
Each folder below makes one kind of decision, and says in its own docstring where to start.
"""
