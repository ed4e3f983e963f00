"""The calculator as a local web page."""
