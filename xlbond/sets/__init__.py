"""Uncertainty sets: convex sets of moves from today, one kind a file."""
