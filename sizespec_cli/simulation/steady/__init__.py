"""Equilibria, found directly, and their stability."""
