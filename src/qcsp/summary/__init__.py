"""What a result means, in sentences and tables that every output shares.

`table.py` holds the one kind of table and `wording.py` the words for numbers and times. The
terminal, the workbook, the pictures and the report choose from what the other modules build.
"""
