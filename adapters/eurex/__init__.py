"""Fetches Eurex's reference data, and saves it for the evening to read. Start with `fetch`."""
