"""CSV files and xlsx workbooks as people write them: their sheets, headers, tables and cells."""
