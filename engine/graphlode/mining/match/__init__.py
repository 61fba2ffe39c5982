"""`match`: counting and listing one given pattern."""
