"""Files in and out. Units are converted here, once."""
