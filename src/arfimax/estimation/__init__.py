"""From a design and a specification to a frozen estimate."""
