"""Time-domain EM, from the air and on the ground."""
