"""What the gathers of a line share."""
