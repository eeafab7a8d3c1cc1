"""Takes a corporate action from its notice to the events that adjust each series.

`announce` records the notice. To follow an adjustment, start with `apply`, which lists the steps.
"""
