"""Tables as people keep them. Every cell is used, or its column or row is named as unused.

`reading.py` takes a file through these steps:

1. `forms/` turns text, a workbook or ASEG-GDF2 into rows of text cells, and finds the row of headings.
2. `shape/` joins the headings, sorts out the rows that are no data, and gives each field its column.
   `words/` says what a heading means, in each language.
3. From that `table.py`, `quantities.py` gives a column's numbers in our units, `when/` the rows' times and `where/`
   their places. `cells/` reads each single number, angle, date and time.
4. `kinds/` makes readings, stations or a calibration of them, and `account.py` says what was left.
"""
