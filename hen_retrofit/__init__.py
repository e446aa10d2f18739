"""Retrofit heat exchanger networks around a shared loop, and split the saving."""
