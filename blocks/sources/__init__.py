"""Signals that come from nowhere: constants, waveforms, noise and recordings."""
