"""A reader for each format, which gives `Tables`. `files` chooses one; `text` decodes bytes."""
