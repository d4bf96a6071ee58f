"""People's CSV files and workbooks into clean columns."""
