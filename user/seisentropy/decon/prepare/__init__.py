"""From a recorded gather to the design set."""
