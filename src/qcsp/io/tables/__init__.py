"""CSV files and xlsx workbooks: their cells and tables, and instances and plans in them."""
