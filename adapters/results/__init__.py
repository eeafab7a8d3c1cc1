"""Reads the results that Eurex posts after the close."""
