"""From an estimate to the deconvolved gather."""
