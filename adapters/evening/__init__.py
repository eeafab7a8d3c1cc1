"""Runs a whole evening from whatever files arrived. It sorts them and calls the desk's commands, and decides nothing.

Start with `run`.
"""
