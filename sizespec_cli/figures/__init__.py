"""Results and answers into plots and the report."""
