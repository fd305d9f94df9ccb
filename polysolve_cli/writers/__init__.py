"""Tables, JSON and CSV, and the files that they go to."""
