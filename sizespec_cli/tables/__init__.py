"""People's CSV files into clean columns."""
