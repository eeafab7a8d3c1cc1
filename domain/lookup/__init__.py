"""How a decision gets at the book: loading aggregates, and finding them by name, by share or by a table's row.

Start with `books`, the interface that the storage layer implements. Nothing here records an event.
"""
