"""The tables of the R package mizer, into a scenario that follows its conventions."""
