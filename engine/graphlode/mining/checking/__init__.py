"""What all typed rules share, whoever wrote them: `check`, `match`, exceptions and suspects."""
