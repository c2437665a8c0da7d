"""RSF streams, parameters and manual pages; other file formats."""
