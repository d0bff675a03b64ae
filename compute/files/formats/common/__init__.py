"""What the formats share: their contract, companions, pauses, text headers and plain binary samples."""
