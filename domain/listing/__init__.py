"""Brings the rows of users' tables into the book: products, series and marks.

Start with `import_tables`.
"""
