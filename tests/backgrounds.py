"""Unrelated channels of EEG-like signal."""

from compute.simulate.background import Background, block_spans


def background(channels, rate, seconds, seed):
    """`[channel, time]` blocks of about 45 µV, which together last `seconds`."""
    stream = Background(channels, rate, seed)
    return (stream.take(length) for _, length in block_spans(rate, seconds))
