"""What a coordinator gets: the summary, the CSV files, the workbook and the page."""
