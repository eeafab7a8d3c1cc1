"""The rules of Eurex's adjustments. Nothing here does I/O or reads a clock."""
