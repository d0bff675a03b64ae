"""The model of a recording: its channels, montages, filters, dropouts and place on the patient's clock."""
