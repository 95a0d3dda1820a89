"""CSV files and xlsx workbooks as rows of text, however they were saved."""
