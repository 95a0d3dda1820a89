"""Tables as people keep them, in text files, workbooks and DataFrames, as rows of text."""
