"""Users' tables: sheets.py gets the cells, layouts.py names the columns, cells.py reads them."""
