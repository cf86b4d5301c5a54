"""Tables in CSV, TSV and xlsx files, whatever they mean."""
