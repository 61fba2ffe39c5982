"""A rule's tree, its parser, its printer and its id; and the miners' notations for it."""
