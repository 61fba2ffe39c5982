"""All that rules share, whoever found them: `Rule`, its kinds, counts, exceptions and suspects."""
