"""Calculation of a whole workbook with no spreadsheet program.

formualizer parses formulas and supplies Excel's functions. The order of calculation, references,
arrays and spills are worked out here, because its own stop at spills of 10,000 cells, hand a
skipped argument over as 0, and give a wrong number for many functions of an array.
"""
