"""One encoder of tagged documents for each output format."""
