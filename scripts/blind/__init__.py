"""The earths and surveys of scripts/blind_test.py."""
