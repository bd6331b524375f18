"""A CSV file of parameter values, as spreadsheets save it."""
