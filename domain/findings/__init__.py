"""Finds what needs attention. A finding is worked out anew each time, so it goes when its facts are put right.

Start with `check`.
"""
