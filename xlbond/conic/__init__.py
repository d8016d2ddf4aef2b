"""Conic programs, assembled as arrays and solved by Clarabel."""
