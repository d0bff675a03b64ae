"""Files to recordings: readers, channel labels, montages, filters, the patient timeline and seizure lists."""
