"""Madagascar's RSF: headers, samples, drafts and m8r."""
