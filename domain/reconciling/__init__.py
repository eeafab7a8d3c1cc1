"""Holds an adjustment against the result that Eurex published for it.

Start with `recording`, which applies an action from a result. `published` describes what a result page can say.
"""
