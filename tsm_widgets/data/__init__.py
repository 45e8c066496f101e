"""Files, dates, transformations, example data and downloads."""
