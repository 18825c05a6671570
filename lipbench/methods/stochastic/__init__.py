"""Methods that take the gradient of a few terms of a finite sum at a time."""
