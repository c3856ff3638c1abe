"""Workbooks, which reach the readers as CSV with a line for each row.

xlrd reads .xls. The zipped formats are read here, cell by cell, since the libraries for them either fill the
whole rectangle up to a stray cell, or do not tell of errors, formats, merged cells and hidden rows.
"""
