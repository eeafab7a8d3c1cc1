"""Runs a whole evening from whatever files arrived. It sorts them and calls the desk's commands.

Start with `run`. The evening's rules are in `domain.evening`.
"""
