"""Reading a posterior: diagnostics, summaries, figures and the report."""
