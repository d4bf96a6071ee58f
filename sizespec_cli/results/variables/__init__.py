"""The variables of each kind of result. `results.layout` explains the columns."""
