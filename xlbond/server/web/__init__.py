"""The Office.js add-in, which gives the formulas to Excel on Mac and the web."""
