"""Schedules, day counts, curves, factors, pricing and history."""
