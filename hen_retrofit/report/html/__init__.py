"""The report as one HTML page, and the files that go with it."""
