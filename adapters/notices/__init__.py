"""Reads a notice in steps: get the text, normalise it, find the facts, cross-check them."""
