"""The cells of a table that someone typed or exported, as delimited text or as a workbook."""
