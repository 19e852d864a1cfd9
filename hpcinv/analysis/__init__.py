"""What draws say: diagnostics and summaries. Nothing here loads matplotlib."""
