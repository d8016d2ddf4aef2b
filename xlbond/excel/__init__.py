"""Workbook refresh, the Windows add-in and the desk workbook."""
