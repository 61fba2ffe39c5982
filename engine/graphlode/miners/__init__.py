"""The mining algorithms. They see a matcher, never a query or the driver."""
