"""Rules in one graph: mining them, counting where they hold, and finding their exceptions."""
