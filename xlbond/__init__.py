"""Worst-case analysis and robust construction of long-only bond portfolios."""
