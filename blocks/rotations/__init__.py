"""Quaternions, dual quaternions and the limits of ball joints."""
