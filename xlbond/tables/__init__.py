"""Cells to typed values and back: labels, units, dates and messages."""
