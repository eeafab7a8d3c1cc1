"""Users' tables: opening.py gets the sheets, header.py names their columns, and reader.py reads them."""
