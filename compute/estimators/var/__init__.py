"""One vector autoregression of all channels: conditional Granger causality, PDC, generalised PDC and DTF."""
